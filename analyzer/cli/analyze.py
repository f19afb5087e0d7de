"""sibwatch analyze"""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial

from sibwatch.outputs import sentences, text
from sibwatch.result.json_form import results_document
from sibwatch.result.rows import Failure, Result
from sibwatch.verdict import pipeline

from . import common

_MOST_FULL_REPORTS = 5


def run(arguments: Namespace) -> int:
    sources = common.sources(arguments)
    job = partial(pipeline.run, tracks=common.tracks(arguments, sources), with_timeline=False)
    outcomes = common.run_each(job, sources, arguments)
    if arguments.format == "json":
        print(results_document(outcomes), end="")
    elif arguments.format == "junit":
        print(_junit(outcomes, arguments.fail_on), end="")
    else:
        _print_text(outcomes)
    return common.status(outcomes, partial(common.fails, fail_on=arguments.fail_on))


def _print_text(outcomes: Sequence[Result | Failure]) -> None:
    results, colour = [outcome for outcome in outcomes if isinstance(outcome, Result)], common.use_colour()
    if len(results) <= _MOST_FULL_REPORTS:
        blocks = [text.report(result, colour) for result in results]
    else:
        blocks = ["\n".join(text.brief(result, colour) for result in results)]
    if len(outcomes) > 1:
        blocks.append("\n".join(text.campaign_lines(outcomes)))
    if blocks:
        print("\n\n".join(blocks))


def _junit(outcomes: Sequence[Result | Failure], fail_on: str) -> str:
    from sibwatch.outputs import junit

    cases = [
        junit.Case(
            each.path, "failure" if common.fails(each, fail_on) else None, sentences.verdict(each), text.report(each)
        )
        if isinstance(each, Result)
        else junit.Case(each.path, "error", each.error)
        for each in outcomes
    ]
    return junit.document("sibwatch.analyze", cases)
