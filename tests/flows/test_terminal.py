import io
import tomllib

from zehmodel.flows.terminal import show

SENTENCE = "This sentence is longer than a terminal is wide. " * 3
SETTING = "counter = true  # " + "and so is this comment " * 5


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_gets_short_lines_but_a_setting_can_be_pasted():
    show(f"{SENTENCE}\n{SETTING}", file=(terminal := Terminal()))
    *sentence, setting = terminal.getvalue().splitlines()
    assert max(map(len, sentence)) <= 80
    assert tomllib.loads(setting) == {"counter": True}


def test_a_log_gets_whole_lines():
    show(SENTENCE, file=(log := io.StringIO()))
    assert log.getvalue() == f"{SENTENCE}\n"
