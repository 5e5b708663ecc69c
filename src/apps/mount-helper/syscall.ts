import type { SystemCall } from '../../engine/plugin-api/mounting.js';
import { os } from '../../system/machine/builtins.js';
import { encodeText } from '../../base/text/bytes.js';

/** The kernel copies a whole page of data. */
const PAGE = 4096;
/** Linux's own, which Node does not name. */
const MORE_ERRNOS = { ELIBACC: 79, EHOSTDOWN: 112, ENOKEY: 126, EKEYEXPIRED: 127, EKEYREVOKED: 128, EKEYREJECTED: 129 };

const cString = (text: string) => encodeText(`${text}\0`);

export function errnoName(errno: number): string {
  const { constants } = os();
  // ENOTSUP has the same number, but the helpers' manuals use this name.
  if (errno === constants.errno.EOPNOTSUPP) return 'EOPNOTSUPP';
  return (
    Object.entries({ ...constants.errno, ...MORE_ERRNOS }).find(([, number]) => number === errno)?.[0] ??
    `errno ${errno}`
  );
}

/** mount(2) on the working directory, or undefined where koffi cannot be loaded. */
export async function loadMountCall(): Promise<((call: SystemCall) => string | null) | undefined> {
  try {
    const { default: koffi } = await import('koffi');
    const mount = koffi
      .load(null)
      .func('int mount(const void *, const void *, const void *, unsigned long, const void *)');
    return ({ source, type, flags, data }) => {
      const page = Buffer.alloc(PAGE);
      page.set(encodeText(data.reveal()).subarray(0, PAGE - 1));
      const errno = mount(cString(source), cString('.'), cString(type), flags, page) === 0 ? undefined : koffi.errno();
      page.fill(0);
      return errno === undefined ? null : errnoName(errno);
    };
  } catch {
    return undefined;
  }
}
