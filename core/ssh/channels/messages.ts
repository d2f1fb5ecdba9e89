import { boolean, bytes, exact, message, name, rest, struct, text, trailingText, uint32 } from '../../wire/message.ts';

/** RFC 4254 §4 */
export const GlobalRequest = message(80, { name: text, wantReply: boolean, details: rest });
export const GlobalSuccess = message(81, { details: rest });
export const GlobalFailure = message(82, {});

/** RFC 4254 §5.1 */
export const ChannelOpen = message(90, {
  kind: text,
  sender: uint32,
  window: uint32,
  maxPacket: uint32,
  details: rest,
});
export const OpenConfirmation = exact(
  message(91, { channel: uint32, sender: uint32, window: uint32, maxPacket: uint32 }),
);
export const OpenFailure = exact(
  message(92, {
    channel: uint32,
    reason: uint32,
    description: trailingText,
    language: trailingText,
  }),
);

export const OpenFailureReason = { prohibited: 1, connectFailed: 2, unknownKind: 3, resourceShortage: 4 };

/** RFC 4254 §5.2 */
export const WindowAdjust = exact(message(93, { channel: uint32, bytesToAdd: uint32 }));
export const ChannelData = exact(message(94, { channel: uint32, data: bytes }));
export const ExtendedData = exact(message(95, { channel: uint32, stream: uint32, data: bytes }));
/** `ChannelData` without its data, which is sent as separate buffers to avoid a copy. */
export const ChannelDataHead = message(ChannelData.type, { channel: uint32, length: uint32 });
export const ExtendedDataHead = message(ExtendedData.type, { channel: uint32, stream: uint32, length: uint32 });

export const STDERR_STREAM = 1;

/** RFC 4254 §5.3 */
export const ChannelEof = exact(message(96, { channel: uint32 }));
export const ChannelClose = exact(message(97, { channel: uint32 }));

/** RFC 4254 §5.4 */
export const ChannelRequest = message(98, { channel: uint32, name: text, wantReply: boolean, details: rest });
export const ChannelSuccess = exact(message(99, { channel: uint32 }));
export const ChannelFailure = exact(message(100, { channel: uint32 }));

/** For opening a session, and for the `shell` request. */
export const EmptyDetails = exact(struct({}));

/** The details of session requests, RFC 4254 §6. */
const size = { columns: uint32, rows: uint32, width: uint32, height: uint32 };
export const PtyDetails = exact(struct({ type: text, ...size, modes: bytes }));
export const WindowChangeDetails = exact(struct(size));
export const EnvDetails = exact(struct({ name, value: name }));
export const ExecDetails = exact(struct({ command: name }));
export const SubsystemDetails = exact(struct({ name: text }));
export const SignalDetails = exact(struct({ signal: text }));
/** RFC 4335 §3 */
export const BreakDetails = exact(struct({ milliseconds: uint32 }));
export const ExitStatusDetails = exact(struct({ status: uint32 }));
export const ExitSignalDetails = struct({
  signal: text,
  coreDumped: boolean,
  message: trailingText,
  language: trailingText,
});

/** RFC 4254 §7.2 */
export const TcpDetails = exact(struct({ host: text, port: uint32, originHost: text, originPort: uint32 }));
