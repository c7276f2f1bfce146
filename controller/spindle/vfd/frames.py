"""The ways in which VFDs depart from standard Modbus frames, for either end of the line."""

from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.register_message import ReadHoldingRegistersResponse

from controller.links.modbus import FRAME_OVERHEAD_BYTES, ModbusFrames, RegisterRequest
from controller.spindle.vfd.profile import VfdProfile

HY_PARAMETER, HY_CONTROL, HY_STATUS, HY_FREQUENCY = 1, 3, 4, 5


class _WideCountResponse(ReadHoldingRegistersResponse):
    """A read's reply whose byte count takes two bytes, of which the first is always 0."""

    @classmethod
    def x_calculateRtuFrameSize(cls, data: bytes) -> int:  # noqa: N802
        return FRAME_OVERHEAD_BYTES + 2 + 256 * data[2] + data[3]

    def x_encode(self) -> bytes:
        return b"\0" + super().x_encode()

    def x_decode(self, data: bytes) -> None:
        super().x_decode(data[1:])


class _HuanyangPdu(ModbusPDU):
    """Request or reply: a length, and that many bytes."""

    def __init__(self, data: bytes = b"") -> None:
        super().__init__()
        self.data = data

    @classmethod
    def x_calculateRtuFrameSize(cls, data: bytes) -> int:  # noqa: N802
        return FRAME_OVERHEAD_BYTES + 1 + data[2]

    def x_encode(self) -> bytes:
        return bytes([len(self.data)]) + self.data

    def x_decode(self, data: bytes) -> None:
        self.data = data[1:]


class WideCountFrames(ModbusFrames):
    """Standard but for the byte count in the reply to a read."""

    _holding_reply = _WideCountResponse

    def __init__(self, address: int, *, as_drive: bool) -> None:
        super().__init__(address, as_drive=as_drive)
        if not as_drive:
            self._framer.decoder.register(_WideCountResponse)


class HuanyangFrames(ModbusFrames):
    """The HY series keeps Modbus's address and CRC, and gives its function codes other meanings."""

    def __init__(self, address: int, *, as_drive: bool) -> None:
        super().__init__(address, as_drive=as_drive)
        self._kinds: dict[int, type[_HuanyangPdu]] = {
            function: type("HuanyangPdu", (_HuanyangPdu,), {"function_code": function})
            for function in range(HY_PARAMETER, HY_FREQUENCY + 1)
        }
        for kind in self._kinds.values():
            self._framer.decoder.register(kind)

    def request(self, request: RegisterRequest) -> ModbusPDU:
        function, address, value, _ = request
        if value is None:
            data = bytes([address, 0, 0] if function == HY_PARAMETER else [address])
        else:
            data = value.to_bytes(1 if function == HY_CONTROL else 2)
        return self._kinds[function](data)

    def understand(self, pdu: ModbusPDU) -> RegisterRequest | None:
        if not isinstance(pdu, _HuanyangPdu) or not pdu.data:
            return None
        if pdu.function_code in (HY_PARAMETER, HY_STATUS):
            return RegisterRequest(pdu.function_code, pdu.data[0])
        if pdu.function_code in (HY_CONTROL, HY_FREQUENCY):
            return RegisterRequest(pdu.function_code, 0, int.from_bytes(pdu.data[:2]))
        return None

    def reply(self, request: RegisterRequest, words: list[int]) -> ModbusPDU:
        """A control byte is answered not by its echo but by the drive's state, in `words`."""
        if request.function == HY_FREQUENCY:
            return self.request(request)
        if request.function == HY_CONTROL:
            return self._kinds[HY_CONTROL](bytes(words))
        return self._kinds[request.function](bytes([request.address]) + words[0].to_bytes(2))

    def answer(self, request: RegisterRequest, reply: ModbusPDU) -> int | None:
        if not isinstance(reply, _HuanyangPdu) or reply.function_code != request.function:
            return None
        data = reply.data
        if request.value is None:
            sizes = (2, 3) if request.function == HY_PARAMETER else (3,)
            fits = len(data) in sizes and data[0] == request.address
            return int.from_bytes(data[1:]) if fits else None
        # Some drives are said to answer a frequency with one byte, which is then no echo.
        if request.function == HY_FREQUENCY and len(data) != 1:
            return request.value if data == request.value.to_bytes(2) else None
        return request.value if data else None


def frames_for(profile: VfdProfile, address: int, *, as_drive: bool = False) -> ModbusFrames:
    if profile.protocol == "huanyang":
        return HuanyangFrames(address, as_drive=as_drive)
    kind = WideCountFrames if profile.count_bytes == 2 else ModbusFrames
    return kind(address, as_drive=as_drive)
