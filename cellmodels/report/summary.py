"""The objective, the bound and the gap in plain words."""

from cellmodels.report.content import Summary
from cellmodels.report.subject import Subject
from cellmodels.report.wording import count, heading, percent


def summarise(subject: Subject) -> Summary:
    result, front = subject.result, subject.table("front")
    figures = {}
    if front is not None:
        figures["Designs on the front"] = str(len(front))
    if result.objective is not None:
        figures[heading(subject.objective_name)] = subject.spell(result.objective)
    if result.bound is not None:
        limit = "at most" if result.sense == "max" else "at least"
        figures[f"Bound: the best possible is {limit}"] = subject.spell(result.bound)
    if result.gap is not None:
        figures["Gap"] = percent(result.gap)
    if cells := {cell.name for layout in subject.layouts for cell in layout.working}:
        figures["Cells"] = str(len(cells))
    meaning = subject.story.meaning if figures and not subject.chosen_term else ""
    return Summary(
        title=subject.story.title,
        figures=figures,
        text=f"{_verdict(subject)} {meaning}".strip(),
        tone={"optimal": "good", "infeasible": "bad"}.get(result.status, "neutral"),
        faults=result.violations,
        notes=result.notes,
    )


def _verdict(subject: Subject) -> str:
    result, name = subject.result, subject.objective_name
    beyond, better = ("above", "higher") if result.sense == "max" else ("below", "lower")
    limit = ""
    if result.bound is not None:
        limit = f"No design's {name} can be {beyond} {subject.spell(result.bound)}."
    if result.violations:
        rules = count(len(result.violations), "rule")
        return f"This design breaks {rules}, so it cannot be used as it stands."
    if result.status == "infeasible":
        return "No design meets the limits. The notes say which to loosen."
    if result.objective is None:
        asked = "relaxation" in result.provenance
        return f"{'Only a bound was asked for.' if asked else 'No design was found.'} {limit}"
    if subject.table("front") is not None:
        proof = "is proven complete" if result.status == "optimal" else "may have more designs"
        return (
            f"The objectives are traded against each other along a front, which {proof}. "
            f"The design shown here is the front's best in {name}."
        )
    if result.status == "optimal":
        if result.gap is not None and result.gap > 1e-6:
            return f"This design is within {percent(result.gap)} of the best, as asked. {limit}"
        return f"This design is proven optimal: none within the limits has a {better} {name}."
    if result.bound is None or result.gap is None:
        return "This design meets every limit. There is no bound, so a better one may exist."
    gain = subject.spell(abs(result.bound - result.objective)).replace("%", " points")
    return (
        f"This design meets every limit. {limit} So a better design, if there is one at all, "
        f"gains at most {gain}, which is a gap of {percent(result.gap)}."
    )
