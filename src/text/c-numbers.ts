const ULONG_MAX = 2n ** 64n - 1n;
const DECIMAL = /^[ \t-\r]*([+-]?)([0-9]+)/;
const OCTAL = /^[ \t-\r]*([+-]?)([0-7]+)/;

/**
 * A number as a helper reads it with strtoul into a 32-bit variable: `-1` is 4294967295 and larger values wrap.
 * `rest` is what was left unread, which is everything when there are no digits.
 */
export function readUnsigned(
  text: string,
  base: 8 | 10,
): { value: number; rest: string; wrapped: boolean; overflow: boolean } {
  const match = (base === 8 ? OCTAL : DECIMAL).exec(text);
  if (!match) return { value: 0, rest: text, wrapped: false, overflow: false };
  const [read, sign, digits = ''] = match;
  const rest = text.slice(read.length);
  if (sign !== '-' && digits.length < 10)
    return { value: parseInt(digits, base), rest, wrapped: false, overflow: false };
  const magnitude = BigInt(base === 8 ? `0o${digits}` : digits);
  const overflow = magnitude > ULONG_MAX;
  const exact = overflow ? ULONG_MAX : sign === '-' ? -magnitude : magnitude;
  const value = BigInt.asUintN(32, exact);
  return { value: Number(value), rest, wrapped: value !== exact, overflow };
}
