// The causes of a failed mount that the filesystems on a disk have in common.
import { quote, type Cause, type FailedMount } from 'mountwright/plugin';

/** The device as the driver or the line names it, for a command. */
export function deviceOf({ kernelLog, source }: FailedMount): string {
  const logged = kernelLog.map((line) => /\((?:device )?([a-z][\w-]*)/.exec(line)?.[1]).find(Boolean);
  return source?.startsWith('/dev/') ? source : logged ? `/dev/${logged}` : 'DEVICE';
}

export const otherType = (failure: FailedMount, name: string): Cause => ({
  kind: 'type',
  message: `the device does not contain ${name}`,
  advice: `write the type that \`blkid -p ${deviceOf(failure)}\` shows, or name the right partition; do not format the device`,
  check: ['blkid', '-p', deviceOf(failure)],
});

export const damaged = (checker: string, failure: FailedMount): Cause => ({
  kind: 'damaged',
  message: 'the filesystem is damaged',
  advice: `make a backup if the data matters, and run \`${checker} ${deviceOf(failure)}\` while the filesystem is not mounted`,
  check: ['dmesg'],
  repair: [...checker.split(' '), deviceOf(failure)],
});

export const largerThanDevice = (): Cause => ({
  kind: 'damaged',
  message: 'the filesystem is larger than its device, which was made smaller',
  advice: 'restore the partition or volume to its old size; do not run a repair before that',
});

export const newerThanKernel = (): Cause => ({
  kind: 'driver',
  message: 'the filesystem has a feature that this kernel does not support',
  advice:
    'boot a kernel that has the feature, such as the one that last mounted the filesystem; `ro` may be enough to read the data',
});

/** For a refusal in the driver's own words, which have no fixed form for the name of the option. */
export const refusedBecause = (words: string, option?: string): Cause => ({
  kind: 'option',
  option,
  message: `the driver refused ${option ? quote(option) : 'the options'}: ${words.replace(/[.!]$/, '')}`,
  advice: option ? 'correct that option, or remove it' : 'run `mountwright lint` on the line',
});

export const missingCharset = (name: string, option = 'iocharset'): Cause => ({
  kind: 'option',
  option,
  message: `the kernel has no character set ${quote(name)}`,
  advice: `correct the name (UTF-8 is written utf8), or remove ${option}=; if the name is right, install its nls module`,
});

/** Without the option, a default character set is missing. That usually means that the running kernel's modules were removed. */
export function charsetCauses(failure: FailedMount, name: string, option = 'iocharset'): Cause[] {
  const noModule: Cause = {
    kind: 'driver',
    message: `the kernel could not load the module for the character set ${quote(name)}`,
    advice: "install the running kernel's modules, or boot the kernel whose modules are installed",
    check: ['modprobe', '-n', '-v', `nls_${name}`],
  };
  const isWritten = failure.options?.some((it) => it.name === option);
  const isDefault = /^(ascii|iso8859-1|utf8|cp437)$/.test(name);
  return isWritten === false || isDefault ? [noModule] : [missingCharset(name, option)];
}
