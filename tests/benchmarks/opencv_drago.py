"""The peer that most Python users would write. Takes a pattern and a number of frames."""

import sys

import cv2

if __name__ == "__main__":
    drago = cv2.createTonemapDrago(gamma=2.2)
    for number in range(int(sys.argv[2])):
        mapped = drago.process(cv2.imread(sys.argv[1] % number, cv2.IMREAD_UNCHANGED))
        sys.stdout.buffer.write(cv2.convertScaleAbs(mapped, alpha=255).data)
