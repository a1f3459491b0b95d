"""Text on its way to a person."""

import unicodedata


def printable(text: object) -> str:
    """User text with every character that could steer a terminal spelled out."""
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cf", "Cs", "Zl", "Zp") else c for c in str(text)
    )
