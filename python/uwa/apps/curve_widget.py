"""Error-rate curves in a Companion window."""

import atexit
import threading
import time
from typing import Any, Optional

from ..formats.curves import series_of
from ..formats.results import Curve, Point
from ..plots import error_rates
from ..simulation import choices, plan, sweep
from ..simulation.workers import open_workers
from .error_rates import Results

_REDRAW_SECONDS = 2.0
_POLL_MILLISECONDS = 200


class _Stopped(Exception):
    pass


class ber_curve:
    """Measures curves as `simulate` does, in the background, and draws them as they grow.

    It has no ports. `results` holds what has been counted, and `qwidget()` is its picture.
    """

    def __init__(
        self,
        code: Any = "",
        ebn0_db: Optional[plan.Values] = None,
        channel: Any = "awgn",
        equalizer: Any = "",
        *,
        title: str = "",
        jobs: Optional[int] = None,
        **settings: Any,
    ) -> None:
        planned, self._links = choices.prepare(
            dict(settings, code=code, ebn0_db=ebn0_db, channel=channel, equalizer=equalizer)
        )
        self.results = Results(**vars(planned))
        self._title, self._workers = title, open_workers(jobs, None)
        self._picture: Optional[bytes] = None
        self._status = "Measuring..."
        self._drawn_at = time.monotonic() - _REDRAW_SECONDS / 2
        self._stopping = threading.Event()
        self._widget: Any = None
        self._thread = threading.Thread(target=self._measure, daemon=True)
        atexit.register(self.stop)  # Python can abort if it ends while the thread is in C++
        self._thread.start()

    def wait(self, seconds: Optional[float] = None) -> bool:
        """Waits for the last point, and says whether the work has ended."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def stop(self) -> None:
        self._stopping.set()
        self.wait()

    def qwidget(self) -> Any:
        from PyQt5 import QtCore, QtWidgets

        if self._widget is None:
            self._widget = QtWidgets.QLabel(self._status)
            self._widget.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
            self._widget.setMinimumSize(480, 320)
            self._widget.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
            self._widget.setStyleSheet("background: white; color: black")
            self._shown: Any = None
            timer = QtCore.QTimer(self._widget)
            timer.timeout.connect(self._show)
            timer.start(_POLL_MILLISECONDS)
            QtWidgets.QApplication.instance().aboutToQuit.connect(self.stop)
        return self._widget

    def _show(self) -> None:
        from PyQt5 import QtCore, QtGui

        state = self._picture, self._status, self._widget.size()
        if state == self._shown:
            return
        self._shown = state
        pixmap = QtGui.QPixmap()
        if state[0] is not None and pixmap.loadFromData(state[0]):
            self._widget.setPixmap(
                pixmap.scaled(
                    state[2],
                    QtCore.Qt.AspectRatioMode.KeepAspectRatio,
                    QtCore.Qt.TransformationMode.SmoothTransformation,
                )
            )
        else:
            self._widget.setText(self._status)

    def _draw(self) -> None:
        self._picture = error_rates.render(
            series_of(self.results), "png", style=error_rates.Style(title=self._title)
        )
        self._drawn_at = time.monotonic()

    def _watch(self, curve: Curve, point: Point) -> None:
        if self._stopping.is_set():
            raise _Stopped
        if time.monotonic() - self._drawn_at > _REDRAW_SECONDS:
            self._draw()

    def _measure(self) -> None:
        try:
            with self._workers as workers:
                sweep.complete(self.results, self._links, workers, self._watch)
            self._draw()
        except _Stopped:
            pass
        except Exception as error:  # a part of the user's own may raise anything
            self._picture, self._status = None, f"The simulation failed: {error}"
        finally:
            atexit.unregister(self.stop)
