"""The frames of both protocols, for either end of the line, on pymodbus's RTU framer."""

from typing import NamedTuple

from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU
from pymodbus.pdu.bit_message import WriteSingleCoilRequest, WriteSingleCoilResponse
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadHoldingRegistersResponse,
    ReadInputRegistersRequest,
    ReadInputRegistersResponse,
    WriteMultipleRegistersRequest,
    WriteMultipleRegistersResponse,
    WriteSingleRegisterRequest,
    WriteSingleRegisterResponse,
)

from controller.spindle.vfd.profile import VfdProfile

HY_PARAMETER, HY_CONTROL, HY_STATUS, HY_FREQUENCY = 1, 3, 4, 5
_READ_HOLDING, _READ_INPUT, _WRITE_COIL, _WRITE_ONE, _WRITE_MANY = 3, 4, 5, 6, 16
_FRAME_OVERHEAD = 4  # address, function and CRC


class RegisterRequest(NamedTuple):
    """A write of `value`, or if that is None a read of `size` registers."""

    function: int
    address: int
    value: int | None = None
    size: int = 1


class _WideCountResponse(ReadHoldingRegistersResponse):
    """A read's reply whose byte count takes two bytes, of which the first is always 0."""

    @classmethod
    def x_calculateRtuFrameSize(cls, data: bytes) -> int:  # noqa: N802
        return _FRAME_OVERHEAD + 2 + 256 * data[2] + data[3]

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
        return _FRAME_OVERHEAD + 1 + data[2]

    def x_encode(self) -> bytes:
        return bytes([len(self.data)]) + self.data

    def x_decode(self, data: bytes) -> None:
        self.data = data[1:]


class Frames:
    """Standard Modbus RTU, with one drive. `as_drive` picks which frames `take` looks for."""

    def __init__(self, profile: VfdProfile | None, address: int, *, as_drive: bool) -> None:
        self._address = address
        self._framer = FramerRTU(DecodePDU(is_server=as_drive))
        self._holding_reply = ReadHoldingRegistersResponse
        if profile and profile.count_bytes == 2:
            self._holding_reply = _WideCountResponse
            if not as_drive:
                self._framer.decoder.register(_WideCountResponse)

    def build(self, pdu: ModbusPDU) -> bytes:
        pdu.dev_id = self._address
        return self._framer.buildFrame(pdu)

    def take(self, received: bytearray) -> ModbusPDU | None:
        """Removes the first sound frame with our address, and whatever came before it."""
        decoder = self._framer.decoder
        for start in range(len(received) - _FRAME_OVERHEAD + 1):
            if received[start] != self._address:
                continue
            try:
                end = start + decoder.calculateRtuFrameSize(bytes(received[start:]))
                _, _, _, payload = self._framer.decode(bytes(received[start:end]))
                if len(payload) + _FRAME_OVERHEAD - 1 != end - start:
                    continue
                pdu = decoder.decode(payload)
            except (IndexError, ModbusException):
                continue
            del received[:end]
            return pdu
        return None

    def refusal(self, pdu: ModbusPDU, code: int) -> ModbusPDU:
        return ExceptionResponse(pdu.function_code, code)

    def request(self, request: RegisterRequest) -> ModbusPDU:
        function, address, value, size = request
        if value is None:
            if function == _READ_INPUT:
                return ReadInputRegistersRequest(address=address, count=size)
            return ReadHoldingRegistersRequest(address=address, count=size)
        if function == _WRITE_COIL:
            return WriteSingleCoilRequest(address=address, bits=[bool(value)])
        if function == _WRITE_MANY:
            return WriteMultipleRegistersRequest(address=address, registers=[value])
        return WriteSingleRegisterRequest(address=address, registers=[value])

    def understand(self, pdu: ModbusPDU) -> RegisterRequest | None:
        """The inverse of `request`; None for what no profile can ask."""
        function = pdu.function_code
        if function in (_READ_HOLDING, _READ_INPUT) and 1 <= pdu.count <= 125:
            return RegisterRequest(function, pdu.address, size=pdu.count)
        if function == _WRITE_COIL:
            return RegisterRequest(function, pdu.address, int(pdu.bits[0]))
        if function in (_WRITE_ONE, _WRITE_MANY) and len(pdu.registers) == 1:
            return RegisterRequest(function, pdu.address, pdu.registers[0])
        return None

    def reply(self, request: RegisterRequest, words: list[int]) -> ModbusPDU:
        """What a drive answers: the words read, or the echo of a write."""
        function, address, value, _ = request
        if value is None:
            if function == _READ_INPUT:
                return ReadInputRegistersResponse(registers=words)
            return self._holding_reply(registers=words)
        if function == _WRITE_COIL:
            return WriteSingleCoilResponse(address=address, bits=[bool(value)])
        if function == _WRITE_MANY:
            return WriteMultipleRegistersResponse(address=address, count=1)
        return WriteSingleRegisterResponse(address=address, registers=[value])

    def answer(self, request: RegisterRequest, reply: ModbusPDU) -> int | None:
        """The first word read, or the value written; None if the reply is not to this request."""
        if reply.function_code != request.function:
            return None
        if request.value is None:
            return reply.registers[0] if len(reply.registers) == request.size else None
        return request.value if reply.x_encode() == self.reply(request, []).x_encode() else None


class HuanyangFrames(Frames):
    """The HY series keeps Modbus's address and CRC, and gives its function codes other meanings."""

    def __init__(self, profile: VfdProfile, address: int, *, as_drive: bool) -> None:
        super().__init__(profile, address, as_drive=as_drive)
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


def frames_for(profile: VfdProfile, address: int, *, as_drive: bool = False) -> Frames:
    kind = HuanyangFrames if profile.protocol == "huanyang" else Frames
    return kind(profile, address, as_drive=as_drive)
