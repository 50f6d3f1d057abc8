"""The command's readers and writers, which know nothing of rectangles."""
