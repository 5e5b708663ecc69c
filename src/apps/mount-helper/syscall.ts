import type { SystemCall } from '../../engine/plugin-api/mounting.js';
import { os } from '../../system/machine/builtins.js';
import { encodeText } from '../../base/text/bytes.js';
import { linuxErrnoName } from '../../base/text/errno.js';

/** The kernel copies a whole page of data. */
const PAGE = 4096;

const cString = (text: string) => encodeText(`${text}\0`);

export const errnoName = (errno: number): string =>
  linuxErrnoName(errno) ??
  Object.entries(os().constants.errno).find(([, number]) => number === errno)?.[0] ??
  `errno ${errno}`;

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
