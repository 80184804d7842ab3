"""Does the batch work: it renders pictures, video and contact sheets, and judges them by metrics."""
