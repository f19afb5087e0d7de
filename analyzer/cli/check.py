"""sibwatch check"""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial

from ..expect.checking import SUFFIX, Checked, check
from ..outputs import json_output, junit
from ..outputs.phrases import printable
from ..outputs.text import paint, wrapped
from ..result import Failure
from ..wording import counted
from . import common


def run(arguments: Namespace) -> int:
    # A shell's `captures/*` also names the expectations.
    arguments.paths = [path for path in arguments.paths if not path.endswith(SUFFIX)] or arguments.paths
    outcomes = common.run_each(partial(check, update=arguments.update), common.sources(arguments), arguments)
    if arguments.format == "json":
        print(json_output.document(map(json_output.plain, outcomes)), end="")
    elif arguments.format == "junit":
        print(junit.document("sibwatch.check", list(map(_case, outcomes))), end="")
    else:
        _print_text(outcomes)
    return common.status(outcomes, lambda checked: bool(checked.differences))


def _case(outcome: Checked | Failure) -> junit.Case:
    if isinstance(outcome, Failure):
        return junit.Case(outcome.path, "error", outcome.error)
    if outcome.differences:
        return junit.Case(outcome.path, "failure", outcome.differences[0], "\n".join(outcome.differences))
    return junit.Case(outcome.path)


def _print_text(outcomes: Sequence[Checked | Failure]) -> None:
    checks = [outcome for outcome in outcomes if isinstance(outcome, Checked)]
    for checked in checks:
        state = paint("FAIL" if checked.differences else "PASS", common.use_colour())
        print(f"{state}  " + printable(checked.path + f" (wrote {checked.expectation})" * checked.updated))
        for difference in checked.differences:
            first, *rest = wrapped(printable(difference))
            print("\n".join([f"  - {first.lstrip()}", *rest]))
    print(f"{sum(not checked.differences for checked in checks)} of {counted(len(outcomes), 'capture')} as expected")
