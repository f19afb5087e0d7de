"""Lists the public surface of the installed sibwatch, one fact to a line. For a release:

python tests/released/surface.py > tests/released/VERSION/surface.txt
"""

import contextlib
import inspect
import io
import json
import re
import shutil
import tempfile
from pathlib import Path

import sibwatch
from sibwatch import layers
from sibwatch.cli.main import main

PCAPS = Path(__file__).parents[2] / "pcaps"
DRIVE, ETWS = str(PCAPS / "drive.pcapng"), str(PCAPS / "etws-14.1-idle.pcapng")
FLEET = str(PCAPS / "national-test")


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(arguments)
    return out.getvalue()


def arguments(name, function):
    yield f"name {name}"
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = "" if each.kind is each.KEYWORD_ONLY else f" at {position}"
        yield f"argument {name} {each.name}{place}" + ("" if each.default is each.empty else f" = {each.default!r}")


def python_names():
    for name in sibwatch.__all__:
        value = getattr(sibwatch, name)
        yield from arguments(name, value) if inspect.isfunction(value) or name == "Scenario" else [f"name {name}"]
        for member, part in vars(value).items() if inspect.isclass(value) else ():
            if not member.startswith("_"):
                yield from arguments(f"{name}.{member}", part) if callable(part) else [f"name {name}.{member}"]
    for name in layers.__all__:
        yield from (f"layer {name} {field.name}" for field in getattr(layers, name).fields_desc)


def command_line():
    for command in re.findall(r"(?m)^    (\w+)", printed("--help")):
        for flag, choices in re.findall(r"(?m)^  (--[\w-]+)(?: {(.*?)})?", printed(command, "--help")):
            yield from (f"flag {command} {flag} {choice}".strip() for choice in choices.split(","))
    yield from (f"rule {' '.join(line.split()[:2])}" for line in printed("explain").splitlines())


def keys(value, path):
    if isinstance(value, list):
        for item in value:
            yield from keys(item, path)
    elif isinstance(value, dict) and not path.endswith("skipped"):
        for key, item in value.items():
            yield f"key {path}.{key}"
            yield from keys(item, f"{path}.{key}")


def results():
    calls = [("analyze", DRIVE, ETWS, "absent.pcap"), ("check", DRIVE), ("conform", ETWS, "--case", "14.1")]
    calls.append(("audit", FLEET, "absent.pcap", "--sent", FLEET))
    for call in calls + [("crosscheck", ETWS)] * bool(shutil.which("tshark")):
        yield from keys(json.loads(printed(*call, "--format", "json")), call[0])
    campaign = sibwatch.analyze_many([DRIVE])
    for name in ("alerts", "findings", "cells", "stays", "timeline", "summary", "errors"):
        yield from (f"column {name} {column} {dtype}" for column, dtype in getattr(campaign, name).dtypes.items())
    audit = sibwatch.audit(FLEET)
    for name in ("messages", "broadcasts", "receptions", "operators", "findings", "errors"):
        yield from (f"column audit.{name} {column} {dtype}" for column, dtype in getattr(audit, name).dtypes.items())
    with tempfile.TemporaryDirectory() as folder:
        yield from (f"file {path.name}" for path in sibwatch.analyze(DRIVE).write_report(folder))


def surface():
    return {*python_names(), *command_line(), *results()}


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
