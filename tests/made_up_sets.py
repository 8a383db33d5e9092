"""Element sets of invented satellites, written by the sgp4 package, in each format that catalogues use."""

import csv
import io
import json
import math

import numpy as np
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_omm, export_tle

NOON = "2025-03-01T12:00:00"


def record(
    number, days=0.0, *, anomaly_deg=10.0, inclination_deg=98.0, eccentricity=0.0012, revolutions=14.2, bstar=1e-5
):
    """A satellite whose epoch is `days` after NOON."""
    perigee, inclination, anomaly, node = np.radians([270, inclination_deg, anomaly_deg, 105])
    made, motion = Satrec(), revolutions * 2 * math.pi / 1440
    made.sgp4init(
        WGS72, "i", number, 27454.5 + days, bstar, 0, 0, eccentricity, perigee, inclination, anomaly, motion, node
    )
    made.classification, made.intldesg = "U", "25001A"
    return made


def tle(*args, **kwargs):
    return "\n".join(export_tle(record(*args, **kwargs)))


def omm(name, *args, **kwargs):
    return export_omm(record(*args, **kwargs), name)


def as_csv(messages, delimiter=","):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(messages[0]), delimiter=delimiter, lineterminator="\n")
    writer.writeheader()
    writer.writerows(messages)
    return text.getvalue()


def as_json(messages):
    return json.dumps(messages, indent=1)


def as_kvn(messages):
    units = {"MEAN_MOTION": " [rev/day]", "INCLINATION": " [deg]"}
    lines = []
    for message in messages:
        lines += ["CCSDS_OMM_VERS = 2.0", "COMMENT made up"]
        lines += [f"{key:20} = {value}{units.get(key, '')}" for key, value in message.items()]
    return "\n".join(lines)


def as_xml(messages):
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', "<ndm>"]
    for message in messages:
        tags = [f"<{key}>{value}</{key}>" for key, value in message.items()]
        lines += ["<omm><body><segment><metadata>", *tags[:6], "</metadata><data><meanElements>", *tags[6:13]]
        lines += ["</meanElements><tleParameters>", *tags[13:], "</tleParameters></data></segment></body></omm>"]
    return "\n".join([*lines, "</ndm>"])


WRITERS = {"csv": as_csv, "json": as_json, "kvn": as_kvn, "xml": as_xml}
