"""Which output sheets no longer fit the inputs. The records say what each was made from."""

from collections.abc import Iterable, Mapping
from typing import TypedDict

from xl_buffel.phrases import listed, some_of
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.outputs import CREW_LIST, PRIORITY_MAP, TREATMENT_MAP, OutputSheet, frame_name
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.state.records import Records

_KIND = "sources"
_PLAN_FRAMES = (frame_name(TREATMENT_MAP), frame_name(CREW_LIST), frame_name(PRIORITY_MAP))
_CHANGES_NAMED = 4


class _Source(TypedDict):
    digests: dict[str, str]
    shows: dict[str, str]
    """The other settings that the sheet depends on, as text by key."""


def _shown(inputs: Inputs, keys: Iterable[str]) -> dict[str, str]:
    values = {key: getattr(inputs.sheet_settings, key, None) for key in keys}
    return {key: f"{value:.12g}" if isinstance(value, float) else str(value) for key, value in values.items()}


def note_sources(records: Records, filled: Mapping[OutputSheet, bool], inputs: Inputs | None) -> None:
    """Record what each sheet that was just filled was made from.

    `filled` says for each sheet whether it got a result, as opposed to being blanked.
    """
    sources: dict[str, _Source] = records.notes(_KIND)
    now = inputs.digests if inputs else {}
    for spec, has_result in filled.items():
        sources.pop(frame_name(spec), None)
        if has_result and inputs and spec.shows is not None:
            sources[frame_name(spec)] = _Source(digests=now, shows=_shown(inputs, spec.shows))
    records.replace(_KIND, sources or None)


def stale_sheets(book: Book, inputs: Inputs, plan_only: bool = False) -> dict[str, list[str]]:
    """The sheets that are out of date, by title, each with what has changed since it was made."""
    records, now = Records(book), inputs.digests
    sources: dict[str, _Source] = records.notes(_KIND)
    if plan := inputs.logbook.plan:  # An earlier release noted this much for its plan, and nothing for its studies.
        sources = {name: _Source(digests=plan["digests"], shows={}) for name in _PLAN_FRAMES} | sources
    stale = {}
    for name, source in sources.items():
        then, shown = source["digests"], _shown(inputs, source["shows"])
        changed = [label for label in {**now, **then} if now.get(label) != then.get(label)]
        changed += [f"the setting {key}" for key in shown if shown[key] != source["shows"][key]]
        if changed and (frame := book.names().get(name)) and (name in _PLAN_FRAMES or not plan_only):
            stale[frame.sheet] = list(dict.fromkeys(changed))
    return stale


def in_words(stale: Mapping[str, list[str]]) -> str | None:
    if not stale:
        return None
    changed = list(dict.fromkeys(label for labels in stale.values() for label in labels))
    named = some_of(changed, _CHANGES_NAMED)
    return f"{listed(list(stale))} {'are' if len(stale) > 1 else 'is'} out of date, after a change to {named}."
