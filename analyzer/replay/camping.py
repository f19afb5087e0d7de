"""Which cell the UE is in: cuts its events into stays, and passes the rest on to the receiver."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

from sibwatch.dissectors.errors import CaptureError
from sibwatch.dissectors.events import Carrier, ClockSet, Loss, Message, Moment, Paging, Sib1, Signal, SystemInformation

from .facts import Schedule, Stay, Turn, Ue
from .log import Step
from .options import Options
from .receiver import Receiver

T = TypeVar("T")
MAX_STAYS = 500_000
# The first SIB1 of a stay also names what came before it, so up to this many events wait for it.
MAX_HELD = 10_000

_TURNS = {Signal.HANDOVER: Turn.HANDOVER, Signal.REESTABLISHMENT: Turn.REESTABLISHMENT}
_STATES = {Signal.CONNECTED: Step.CONNECTED, Signal.IDLE: Step.IDLE}


class Camping:
    def __init__(self, ue: Ue, first: Moment, options: Options) -> None:
        self.ue = ue
        self._stay = Stay(first, first, Turn.CAPTURE_START, networks=())
        ue.stays.append(self._stay)
        self._receiver = Receiver(ue, self._stay, options)
        self._held: list[Callable[[], None]] | None = []
        self._carrier: Carrier | None = None
        self._networks_on: dict[Carrier | None, tuple[str, ...]] = {}
        self._state: Signal | None = None

    def hear(self, events: Iterable[tuple[Moment, Message]]) -> None:
        for moment, message in events:
            if type(message) is SystemInformation:
                for warning in message.warnings:
                    if self._held is None:
                        self._receiver.on_warning(moment, warning)
                    else:
                        self._hold(self._receiver.on_warning, moment, warning)
            elif type(message) is Signal:
                if message is not Signal.HEARD:
                    self._on_signal(moment, message)
            elif type(message) is Sib1:
                self._on_sib1(moment, message)
            elif type(message) is Paging:
                if self._held is None:
                    self._receiver.on_paging(moment, message)
                elif message.etws or message.cmas:
                    self._hold(self._receiver.on_paging, moment, message)
            elif type(message) is Carrier:
                self._on_carrier(moment, message)
            elif type(message) is Loss:
                self._stay.losses.add(moment, Step[message.name])
            elif type(message) is ClockSet:
                self._stay.clock_jumps.add(moment, message.step)
                continue  # its frame may yet turn out to begin the next stay
            self._stay.last = moment

    def finish(self) -> None:
        self._release()
        self._receiver.on_capture_end()

    def _on_signal(self, moment: Moment, signal: Signal) -> None:
        if signal in _TURNS:
            self._turn(moment, _TURNS[signal])
        elif signal is not self._state:
            self._state = signal
            self._stay.states.add(moment, _STATES[signal])

    def _on_carrier(self, moment: Moment, carrier: Carrier) -> None:
        # After a handover, the first broadcast frame only shows where it went.
        settled = self._stay.carrier or self._held != []
        if settled and self._carrier and _differ(self._carrier, carrier):
            self._turn(moment, Turn.OTHER_CARRIER)
        self._carrier = self._stay.carrier = carrier
        # A modem that returns to its carrier after a scan need not read SIB1 again.
        if self._stay.sib1 is None:
            self._stay.networks = self._networks_on.get(carrier, self._stay.networks)

    def _on_sib1(self, moment: Moment, sib1: Sib1) -> None:
        if self._stay.cell not in (None, sib1.cell):
            self._turn(moment, Turn.OTHER_CELL)
        stay = self._stay
        if stay.sib1 is None:
            stay.sib1, stay.networks, stay.carrier = sib1, sib1.plmns, self._carrier
            self._networks_on[self._carrier] = sib1.plmns
            self._release()
        previous = stay.schedules[-1] if stay.schedules else None
        if previous and previous.periods.keys() == sib1.schedule.keys():
            previous.last = moment
        else:
            stay.schedules.append(Schedule(sib1.schedule, moment, moment, sib1.other_sibs))
            self._receiver.on_schedule(moment, sib1.schedule, previous)

    def _turn(self, moment: Moment, turn: Turn) -> None:
        if len(self.ue.stays) == MAX_STAYS:
            raise CaptureError(f"one UE changes cell more often than the limit of {MAX_STAYS:,} times")
        self._release()
        self._stay.ended = turn
        self._stay = Stay(moment, moment, turn, self._stay.networks)
        self.ue.stays.append(self._stay)
        self._receiver.on_new_stay(self._stay)
        self._held = []

    def _hold(self, handler: Callable[[Moment, T], None], moment: Moment, message: T) -> None:
        assert self._held is not None
        self._held.append(partial(handler, moment, message))
        if len(self._held) == MAX_HELD:
            self._release()

    def _release(self) -> None:
        held, self._held = self._held or [], None
        for pass_on in held:
            self._stay.carrier = self._carrier
            pass_on()


def _differ(old: Carrier, new: Carrier) -> bool:
    pairs = ((old.earfcn, new.earfcn), (old.pci, new.pci))
    return any(before is not None and after is not None and before != after for before, after in pairs)
