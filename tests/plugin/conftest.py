import gc

import pytest


@pytest.fixture
def project(plugin):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    # A dialog that Python collects while the project is telling it of removed layers crashes QGIS.
    gc.collect()
    QgsProject.instance().clear()
