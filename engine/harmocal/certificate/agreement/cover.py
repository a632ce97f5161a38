"""What a certificate says as a whole: its number, the item, the customer and the overall verdict."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from harmocal.certificate.agreement.differences import quoted
from harmocal.certificate.agreement.names import Names, plain, whole_pattern
from harmocal.certificate.agreement.passages import Grid, Line, Passage
from harmocal.certificate.details import IssueDetails
from harmocal.certificate.rendering.markup import Document
from harmocal.certificate.rendering.wording import Wording
from harmocal.results.run import RunResults
from harmocal.results.terms import Verdict

_COUNT = re.compile(r": (\d+)(?![.,]?\d)")


class _Detail(NamedTuple):
    what: str
    phrase: str
    """The key of its field's label."""
    text: str


def verdict_words(words: Wording, prefix: str = "") -> dict[str, Verdict]:
    """Each verdict's phrase in each language, and in both."""
    found: dict[str, Verdict] = {}
    for verdict in Verdict:
        key = prefix + verdict.name.lower()
        texts = [words.say(key), *(words.in_language(each, key, {}) for each in words.languages)]
        found |= dict.fromkeys(map(plain, texts), verdict)
    return found


def _lines(passages: Sequence[Passage]) -> Iterator[Line]:
    """With the rows of tables, where a row of two cells is as good as a field."""
    for passage in passages:
        if isinstance(passage, Line):
            yield passage
            continue
        for row in (passage.head, *passage.rows):
            if len(row) == 2:
                yield Line(headings=passage.headings, label=row[0], text=row[1])
            else:
                yield Line(headings=passage.headings, text=" ".join(row))


def identity_differences(
    document: Document, passages: Sequence[Passage], results: RunResults, words: Wording, issue: IssueDetails
) -> Iterator[str]:
    """Where a detail has a field with its own label, it must be there. Otherwise it may be anywhere."""
    item = results.job.item
    details = [
        _Detail("the certificate's number", "number", issue.number),
        _Detail("the customer's name", "customer", results.job.customer.name),
        _Detail("the item's description", "item", item.description),
        _Detail("the item's manufacturer", "manufacturer", item.manufacturer),
        _Detail("the item's model", "model", item.model),
        _Detail("the item's serial number", "serial", item.serial),
    ]
    lines = list(_lines(passages))
    everywhere = [plain(document.header), *(line.whole for line in lines)]
    for what, phrase, text in details:
        wanted = plain(text)
        if not wanted:
            continue
        labels = {plain(words.say(phrase)).lower(), plain(words.brief(phrase)).lower()}
        fields = [line.text for line in lines if line.label.rstrip(": ").lower() in labels]
        # The case of a name may be a template's style; that of a number or a model is not.
        is_in = (
            Names([wanted]).within if phrase in ("customer", "item", "manufacturer") else whole_pattern(wanted).search
        )
        if not any(map(is_in, fields or everywhere)):
            instead = f": its field has {quoted(fields[0])}" if fields else ""
            yield f"{what}, '{wanted}', is not printed{instead}"
    yield from _amendment_differences(everywhere, issue)


def _amendment_differences(everywhere: Sequence[str], issue: IssueDetails) -> Iterator[str]:
    """ISO/IEC 17025, 7.8.8."""
    if not issue.replaces:
        return
    printed = " ".join(everywhere).casefold()
    wanted = [("the number that it replaces", issue.replaces), ("the reason", issue.reason or "")]
    wanted += [("a changed detail", change) for change in issue.changes]
    for what, text in wanted:
        if plain(text).casefold() not in printed:
            yield f"{what}, '{plain(text)}', is not printed"


def mark_differences(document: Document, results: RunResults) -> Iterator[str]:
    """An issued certificate is no draft, and says whether its bench was simulated."""
    marks = {mark.rpartition(" / ")[2] for mark in document.marks}
    expected = {"SPECIMEN", "SIMULATED"} if results.simulated else set()
    yield from (f"it lacks the mark {mark}" for mark in sorted(expected - marks))
    yield from (f"it is marked {mark}" for mark in sorted(marks - expected))


def _users_texts(results: RunResults, issue: IssueDetails) -> list[str]:
    """What people wrote, which may quote any verdict. The longest comes first."""
    job = results.job
    texts = [issue.reason, *issue.changes, results.procedure.method, *results.warnings]
    texts += [each for part in (job, job.item, job.customer) for _, each in part if isinstance(each, str)]
    for step in results.shown_steps():
        texts += [step.group, step.title, *step.notes, *step.facts.values()]
    return sorted({plain(text or "") for text in texts} - {""}, key=len, reverse=True)


def _bare_verdicts(line: Line, verdicts: dict[str, Verdict], names: Names) -> Iterator[Verdict]:
    """A verdict's word that is a line of its own, is bold, or ends a line after a colon."""
    for text in (*line.emphasised, line.text.rpartition(": ")[2]):
        if name := names.equal_to(text.rstrip(".")):
            yield verdicts[name]


def _count_differences(line: Line, verdicts: dict[str, Verdict], names: Names, results: RunResults) -> Iterator[str]:
    for mention in names.mentions(line.whole):
        if stated := _COUNT.match(line.whole, mention.end):
            verdict = verdicts[mention.name]
            counts = Counter(point.verdict for result in results.shown_results() for point in result.points)
            if int(stated[1]) != counts[verdict]:
                yield f"it counts {stated[1]} results as '{verdict}', in place of {counts[verdict]}"


def verdict_differences(
    passages: Sequence[Passage], results: RunResults, words: Wording, issue: IssueDetails
) -> Iterator[str]:
    """The overall verdict must be stated, by its sentence or by its word, and no other may be."""
    sentences = verdict_words(words, "as_left_" if results.adjusted else "overall_")
    verdicts = {verdict.value: verdict for verdict in Verdict} | verdict_words(words)
    if results.verdict and len({words.brief(verdict.name.lower()) for verdict in Verdict}) < len(Verdict):
        yield "the language file has the same word for two verdicts"
    if results.verdict and plain(words.brief("value")) == plain(words.brief("verdict")):
        yield "the language file has the same heading for 'value' and 'verdict', so their columns cannot be told apart"
    # A sentence that is a verdict's word alone is told from the tables' cells as that word is.
    words_alone = {name.casefold() for name in verdicts}
    sentences = {text: verdict for text, verdict in sentences.items() if text.casefold().rstrip(".") not in words_alone}
    sentence_names = Names(sentences)
    verdict_names = Names(verdicts)
    labels = Names(plain(words.label(result.label)) for result in results.shown_results())
    quoting = [
        text for text in _users_texts(results, issue) if sentence_names.within(text) or verdict_names.within(text)
    ]
    stated: list[Verdict] = []
    for passage in passages:
        if isinstance(passage, Grid):
            texts = {cell for row in (passage.head, *passage.rows) for cell in row}
            stated += [sentences[name] for text in texts for name in sentence_names.within(text)]
            continue
        found = [sentences[name] for name in sentence_names.within(passage.whole)]
        is_quoted = any(text in passage.whole for text in quoting)
        if not labels.within(passage.whole):
            found += _bare_verdicts(passage, verdicts, verdict_names)
            if not is_quoted:
                yield from _count_differences(passage, verdicts, verdict_names, results)
        stated += [verdict for verdict in found if verdict is results.verdict or not is_quoted]
    if results.verdict and results.verdict not in stated:
        yield f"the overall verdict, '{results.verdict}', is not stated"
    for verdict in stated:
        if verdict is not results.verdict:
            yield (
                f"the overall verdict is given as '{verdict}', in place of {quoted(results.verdict)}: "
                "by its sentence, or by that word in bold, alone or after a colon"
            )
