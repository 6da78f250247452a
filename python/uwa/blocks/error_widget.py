"""Error counts and rates, in a Companion window."""

from typing import Any

from .. import _native

_POLL_MILLISECONDS = 200
_ROWS = ("Bits", "Bit errors", "BER", "Frames", "Frame errors", "FER")
_GUESSING_BER, _ENOUGH_BITS = 0.47, 10_000


def _rate(errors: int, trials: int) -> str:
    """With no errors yet, the rate is only known to be small."""
    if trials == 0:
        return "-"
    return f"{errors / trials:.2e}" if errors else f"0 (under {min(3 / trials, 1):.0e})"


class error_display(_native.error_counter):
    """An error_counter whose `qwidget()` shows its counts and rates, with a button that resets.

    With no errors it shows the bound that holds with a confidence of 95%.
    """

    def __init__(self, frame_length: int, title: str = "", *, packed: bool = False) -> None:
        super().__init__(frame_length, packed=packed)
        self._title = title
        self._widget: Any = None

    def texts(self) -> dict[str, str]:
        """What is shown, by its label; and under "Problem" what may be wrong with the link."""
        try:
            bit_errors, frame_errors = self.bit_errors(), self.frame_errors()
        except ValueError as error:
            return {**dict.fromkeys(_ROWS, "-"), "Problem": str(error)}
        bits, frames, problem = self.bits(), self.frames(), self.problem()
        if not problem and bits >= _ENOUGH_BITS and bit_errors > _GUESSING_BER * bits:
            problem = "No better than guessing: the SNR is far too low, or the two ends differ."
        values = [f"{bits:,}", f"{bit_errors:,}", _rate(bit_errors, bits)]
        values += [f"{frames:,}", f"{frame_errors:,}", _rate(frame_errors, frames)]
        return {**dict(zip(_ROWS, values)), "Problem": problem}

    def qwidget(self) -> Any:
        from PyQt5 import QtCore, QtWidgets

        if self._widget is not None:
            return self._widget
        self._widget = QtWidgets.QGroupBox(self._title)
        self._labels = {name: QtWidgets.QLabel() for name in (*_ROWS, "Problem")}
        grid = QtWidgets.QGridLayout(self._widget)
        for index, name in enumerate(_ROWS):
            column, row = divmod(index, 3)
            grid.addWidget(QtWidgets.QLabel(name), row, 2 * column)
            grid.addWidget(self._labels[name], row, 2 * column + 1)
            grid.setColumnStretch(2 * column + 1, 1)
            self._labels[name].setStyleSheet("font-weight: bold")
            self._labels[name].setMinimumWidth(
                self._widget.fontMetrics().horizontalAdvance("00 (under 1e-06)")
            )
        button = QtWidgets.QPushButton("Reset")
        button.clicked.connect(lambda: self.reset())
        grid.addWidget(button, 3, 3)
        problem = self._labels["Problem"]
        problem.setWordWrap(True)
        problem.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        problem.setStyleSheet("color: #b3261e")
        grid.addWidget(problem, 4, 0, 1, 4)
        self._widget.setSizePolicy(QtWidgets.QSizePolicy.Preferred, QtWidgets.QSizePolicy.Maximum)
        timer = QtCore.QTimer(self._widget)
        timer.timeout.connect(self._show)
        timer.start(_POLL_MILLISECONDS)
        self._show()
        return self._widget

    def _show(self) -> None:
        for name, text in self.texts().items():
            self._labels[name].setText(text)
            self._labels[name].setVisible(bool(text))
