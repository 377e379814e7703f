"""How the slow checks report what they find."""

Findings = dict[str, bool]  # each in words, and whether it is as it should be


def report(sample: str, findings: Findings) -> bool:
    """Prints the sample's line, and returns whether all is well."""
    words = (text if good else f"{text} FAILED" for text, good in findings.items())
    print(f"{sample:20} {', '.join(words)}", flush=True)
    return all(findings.values())
