"""Functions for the field calculator, geometry generators and labels. QGIS calls them from any thread."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar

from qgis.core import NULL, QgsExpression, QgsExpressionContext, QgsExpressionFunction, QgsGeometry

from ...mair_plugin._runs.plans import Cancelled, cancellable
from ...mair_plugin._terms.fields import FITS, NO_FIT
from ...mair_plugin._terms.option import Option, OptionError, as_number
from ...mair_plugin._terms.options import LONGEST_EDGE, OPTIONS
from ..requirements import install_advice
from ..running.messages import sentence

if TYPE_CHECKING:
    from .answers import Answer

_GROUP = "Inscribed Rectangles"
_UNITS = "Distances are in the layer's units, or in metres on a lon/lat layer. The geometry must be in the layer's CRS."
_MORE_HELP = {"angle": f" NULL tries every direction; '{LONGEST_EDGE}' follows the longest edge."}
_LOT = "geom_from_wkt('POLYGON((0 0, 20 0, 20 10, 0 10, 0 0))')"


class _Function(QgsExpressionFunction):
    function_name: ClassVar[str]
    purpose: ClassVar[str]
    required: ClassVar[tuple[str, ...]] = ()  # options, after the geometry
    optional: ClassVar[tuple[str, ...]]
    examples: ClassVar[Mapping[str, str]]

    def __init__(self) -> None:
        parameter = QgsExpressionFunction.Parameter
        parameters = [
            *map(parameter, ("geometry", *self.required)),
            *(parameter(name, True, OPTIONS[name].default) for name in self.optional),
        ]
        super().__init__(self.function_name, parameters, _GROUP, self._help(), handlesNull=True)

    def result(self, answer: Answer) -> Any:
        raise NotImplementedError

    def usesGeometry(self, node: Any) -> bool:
        return False  # only through its arguments

    def referencedColumns(self, node: Any) -> set[str]:
        return set()

    def func(self, values: list[Any], context: QgsExpressionContext | None, parent: QgsExpression, node: Any) -> Any:
        geometry, *arguments = (None if _is_null(value) else value for value in values)
        given = dict(zip((*self.required, *self.optional), arguments))
        # NULL in gives NULL out, but for an argument whose default is NULL.
        needed = (*self.required, *(name for name in self.optional if OPTIONS[name].default is not None))
        if geometry is None or any(given[name] is None for name in needed):
            return None
        try:
            return self._evaluate(geometry, given, context or QgsExpressionContext())
        except Cancelled:
            return None
        except ValueError as error:
            parent.setEvalErrorString(f"{self.function_name}: {sentence(error, str)}")
        except ImportError as error:
            parent.setEvalErrorString(install_advice() or str(error))
        return None

    def _evaluate(self, geometry: Any, given: dict[str, Any], context: QgsExpressionContext) -> Any:
        from .answers import cached_answer

        if not isinstance(geometry, QgsGeometry):
            raise ValueError("the first argument must be a geometry")
        options = {name: _checked_argument(OPTIONS[name], value) for name, value in given.items()}
        feedback = context.feedback()  # a map that is panned again cancels its drawing
        with cancellable(lambda: feedback is not None and feedback.isCanceled()):
            return self.result(cached_answer(geometry, context.variable("_layer_crs"), options))

    def _help(self) -> str:
        defaults = (f"{name}:={_literal(OPTIONS[name].default)}" for name in self.optional)
        arguments = {
            "geometry": "A polygon or multipolygon. It may be concave and have holes; an invalid one is repaired.",
            **{name: OPTIONS[name].help + _MORE_HELP.get(name, "") for name in (*self.required, *self.optional)},
        }
        rows = (f'<tr><td class="argument">{name}</td><td>{escape(text)}</td></tr>' for name, text in arguments.items())
        examples = (
            f"<li><code>{escape(code)}</code> &rarr; {escape(text)}</li>" for code, text in self.examples.items()
        )
        return (
            f'<h3>function {self.function_name}</h3><div class="description"><p>{self.purpose}</p><p>{_UNITS}</p></div>'
            f'<h4>Syntax</h4><div class="syntax"><code><span class="functionname">{self.function_name}</span>'
            f"({', '.join(('geometry', *self.required, *defaults))})</code></div>"
            f'<h4>Arguments</h4><div class="arguments"><table>{"".join(rows)}</table></div>'
            f'<h4>Examples</h4><div class="examples"><ul>{"".join(examples)}</ul></div>'
        )


class LargestRectangle(_Function):
    function_name = "largest_rectangle"
    purpose = "Returns the largest rectangle inside a polygon, or NULL where there is none."
    optional = ("angle", "setback", "max_ratio")
    examples: ClassVar = {
        "largest_rectangle($geometry, angle:=0)": "the largest level rectangle, as a place for a label",
        "largest_rectangle($geometry, setback:=3, max_ratio:=1)": "the largest square that is 3 from the boundary",
        f"round(area(largest_rectangle({_LOT}, setback:=1)))": "144",
    }

    def result(self, answer: Answer) -> QgsGeometry | None:
        return None if answer.geometry is None else QgsGeometry(answer.geometry)


class RectangleFits(_Function):
    function_name = "rectangle_fits"
    purpose = (
        "Returns true if a rectangle of this size fits inside a polygon, and false if it is proven not to. "
        "Returns NULL where neither is proven, or there is no polygon."
    )
    required = ("width", "height")
    optional = ("angle", "setback")
    examples: ClassVar = {
        "rectangle_fits($geometry, 18, 25, setback:=3)": "true for the lots with room for such a house",
        f"rectangle_fits({_LOT}, 11, 11)": "false",
    }

    def result(self, answer: Answer) -> bool | None:
        return {FITS: True, NO_FIT: False}.get(answer.status)


def _is_null(value: Any) -> bool:
    return value.isNull() if isinstance(value, QgsGeometry) else value is None or value == NULL


def _literal(default: float | None) -> str:
    return "NULL" if default is None else f"{default:g}"


def _checked_argument(option: Option, value: Any) -> Any:
    """Text is a number here, as elsewhere in expressions, and never a field's name."""
    if value is None or (value == LONGEST_EDGE and option.word(value)):
        return value
    try:
        return option.checked(as_number(value))
    except OptionError:
        raise ValueError(f"the {option.name} must be {option.valid_range}, not {value!r}") from None


# QGIS holds no reference to them, and a map may still be drawing with one when the plugin is unloaded.
_FUNCTIONS = (LargestRectangle(), RectangleFits())


def register_functions() -> list[str]:
    """The names of those that were added: another plugin may have taken one."""
    return [function.name() for function in _FUNCTIONS if QgsExpression.registerFunction(function)]
