"""An IEC 104 master built from scapy's frames. It prints each object that it is sent, as a line of JSON."""
import json
import socket
import sys
from datetime import datetime, timezone

from scapy.contrib.scada import iec104 as iec

link = socket.create_connection(("127.0.0.1", int(sys.argv[1])))
reader = link.makefile("rb")
sent = received = 0


def ask(information):
    global sent
    link.sendall(bytes(iec.IEC104_I_Message_SingleIOA(tx_seq_num=sent, rx_seq_num=received, cot=6, common_asdu_address=1, io=information)))
    sent += 1


def read_until(is_last):
    global received
    while True:
        head = reader.read(2)
        frame = iec.iec104_decode(head + reader.read(head[1]))
        if isinstance(frame, iec.IEC104_U_Message):
            print(json.dumps({"started": frame.startdt_con}), flush=True)
        if not isinstance(frame, iec.IEC104_I_Message):
            continue
        received += 1
        link.sendall(bytes(iec.IEC104_S_Message(rx_seq_num=received)))
        for each in frame.io:
            row = {"type": frame.type_id, "cause": frame.cot, "negative": frame.ack, "address": each.information_object_address}
            fields = each.fields
            row |= {"value": fields.get("spi_value", fields.get("scaled_value")), "invalid": fields.get("iv")}
            if "sec_milli" in fields:
                minute = datetime(2000 + each.year, each.month, each.day_of_month, each.hours, each.minutes, tzinfo=timezone.utc)
                row["time"] = minute.timestamp() + each.sec_milli / 1000
            print(json.dumps(row), flush=True)
            if is_last(row):
                return


link.sendall(bytes(iec.IEC104_U_Message(startdt_act=1)))
read_until(lambda row: row["type"] == 70)
ask(iec.IEC104_IO_C_IC_NA_1_IOA(information_object_address=0, qoi=20))
read_until(lambda row: row["type"] == 100 and row["cause"] == 10)
ask(iec.IEC104_IO_C_SC_NA_1_IOA(information_object_address=500, scs=1))
read_until(lambda row: row["type"] == 30 and row["address"] == 103 and row["value"] == 0)
