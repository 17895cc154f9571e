"""Feeds a patrol from an LTE modem's serial port. Run the mission with `--set backend.modem=true`.

python examples/modem.py /dev/ttyUSB2 patrol
"""

from __future__ import annotations

import re
import sys
import time

import rclpy
import serial
from std_msgs.msg import Float64

NO_SERVICE = 255


def main(device: str, patrol: str) -> None:
    rclpy.init()
    outlet = rclpy.create_node("modem").create_publisher(Float64, f"{patrol}/signal", 10)
    with serial.Serial(device, 115200, timeout=1) as modem:
        while rclpy.ok():
            modem.write(b"AT+CESQ\r")  # 3GPP TS 27.007: the sixth value is RSRP, from -141 dBm up
            if found := re.search(rb"\+CESQ: *(?:\d+,){5}(\d+)", modem.read_until(b"OK\r\n")):
                index = int(found[1])
                outlet.publish(Float64(data=-141.0 + index * (index != NO_SERVICE)))
            time.sleep(0.1)


if __name__ == "__main__":
    main(*sys.argv[1:3])
