"""A MkDocs hook that turns LaTeX into MathML, which browsers draw without a script or a network.

It reads the forms that a repository page renders: a fenced block marked `math`, $`x_i`$ and $x$.
"""

import re

from markdown import Extension, Markdown
from markdown.inlinepatterns import InlineProcessor
from markdown.preprocessors import Preprocessor
from math_core import LatexError, LatexToMathML
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError

_CONVERTER = LatexToMathML(fancy_error=False)
# Both patterns match ordinary code too, so that a dollar sign or a fence inside it is passed over.
_FENCE = re.compile(
    r"^(?P<indent> *)(?P<fence>`{3,})(?P<language>\w*)\n(?P<body>.*?)^ *(?P=fence)$",
    re.MULTILINE | re.DOTALL,
)
_INLINE = r"""(?x)
    \$`(?P<quoted>[^`]+)`\$
  | (?P<ticks>`+).+?(?P=ticks)
  | (?<![\\\w])\$(?P<plain>[^\s$`](?:[^$`]*[^\s$`])?)\$(?!\w)
"""


def _to_mathml(latex: str, *, display: bool) -> str:
    try:
        return _CONVERTER.convert_with_local_state(latex, displaystyle=display)
    except LatexError as error:
        raise PluginError(f"This LaTeX cannot be read ({error}):\n{latex}") from error


class _DisplayMaths(Preprocessor):
    def run(self, lines: list[str]) -> list[str]:
        return _FENCE.sub(self._replace, "\n".join(lines)).split("\n")

    def _replace(self, match: re.Match[str]) -> str:
        if match["language"] != "math":
            return match[0]
        block = f'<div class="maths">{_to_mathml(match["body"], display=True)}</div>'
        return f"\n{match['indent']}{self.md.htmlStash.store(block)}\n"


class _InlineMaths(InlineProcessor):
    def handleMatch(
        self, match: re.Match[str], data: str
    ) -> tuple[str, int, int] | tuple[None, None, None]:
        if latex := match["quoted"] or match["plain"]:
            return self.md.htmlStash.store(_to_mathml(latex, display=False)), *match.span()
        return None, None, None


class _Maths(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        # Each comes just before the reader of code, whose priorities are 25 and 190.
        md.preprocessors.register(_DisplayMaths(md), "display-maths", 26)
        md.inlinePatterns.register(_InlineMaths(_INLINE, md), "inline-maths", 191)


def on_config(config: MkDocsConfig) -> None:
    """Add the maths to the Markdown extensions."""
    config.markdown_extensions.append(_Maths())
