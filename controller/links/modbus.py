"""Modbus RTU frames, for either end of the line, on pymodbus's framer."""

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

_READ_HOLDING, _READ_INPUT, _WRITE_COIL, _WRITE_ONE, _WRITE_MANY = 3, 4, 5, 6, 16
FRAME_OVERHEAD_BYTES = 4
"""The address, the function and the CRC."""


class RegisterRequest(NamedTuple):
    """A write of `value`, or if that is None a read of `size` registers."""

    function: int
    address: int
    value: int | None = None
    size: int = 1


class ModbusFrames:
    """Standard Modbus RTU, with one drive. `as_drive` picks which frames `take` looks for."""

    _holding_reply = ReadHoldingRegistersResponse

    def __init__(self, address: int, *, as_drive: bool) -> None:
        self._address = address
        self._framer = FramerRTU(DecodePDU(is_server=as_drive))

    def build(self, pdu: ModbusPDU) -> bytes:
        pdu.dev_id = self._address
        return self._framer.buildFrame(pdu)

    def take(self, received: bytearray) -> ModbusPDU | None:
        """Removes the first sound frame with our address, and whatever came before it."""
        decoder = self._framer.decoder
        for start in range(len(received) - FRAME_OVERHEAD_BYTES + 1):
            if received[start] != self._address:
                continue
            try:
                end = start + decoder.calculateRtuFrameSize(bytes(received[start:]))
                _, _, _, payload = self._framer.decode(bytes(received[start:end]))
                if len(payload) + FRAME_OVERHEAD_BYTES - 1 != end - start:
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
        """The inverse of `request`; None for what that never gives."""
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
