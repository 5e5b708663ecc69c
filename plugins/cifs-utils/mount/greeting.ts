// The first message of SMB, which contains no login, and to which any server responds.
const zeros = (count: number) => '\0'.repeat(count);

/** A length, then a NEGOTIATE request: either for SMB1, or for SMB 2.0 to 3.0.2. */
export function negotiateRequest(isSmb1: boolean): Uint8Array {
  const message = isSmb1
    ? `\xffSMB\x72${zeros(28)}\x0c\0\x02NT LM 0.12\0`
    : `\xfeSMB\x40${zeros(59)}\x24\0\x04\0\x01${zeros(31)}\x02\x02\x10\x02\0\x03\x02\x03`;
  return Uint8Array.from([0, 0, 0, message.length, ...[...message].map((byte) => byte.charCodeAt(0))]);
}
