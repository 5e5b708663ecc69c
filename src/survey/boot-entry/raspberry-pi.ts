// What the firmware of a Raspberry Pi starts: the command line of cmdline.txt, and the files that config.txt names.
import type { BootEntry } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { wordsOf } from './command-line.js';
import { loaderLines, UnknownBootEntry } from './entry.js';
import { findFile, readKernel } from './images.js';

/** By key: its value, or null where that depends on the board. */
function settingsIn(lines: readonly string[]): Map<string, string | null> {
  const settings = new Map<string, string | null>();
  let section = 'all';
  for (const line of lines) {
    section = /^\[(.*)\]/.exec(line)?.[1] ?? section;
    const [, key, value = ''] = /^(\w+)[= ]\s*(\S*)/.exec(line) ?? [];
    if (key !== undefined && section !== 'tryboot' && section !== 'none')
      settings.set(key, section === 'all' ? value : null);
  }
  return settings;
}

export function raspberryPiEntry(host: Host, folder: string): BootEntry {
  const config = loaderLines(host, `${folder}/config.txt`);
  const included = (line: string) => /^include\s+(\S+)/.exec(line)?.[1];
  const settings = settingsIn(
    (config ?? []).flatMap((line) =>
      included(line) ? (loaderLines(host, `${folder}/${included(line)}`) ?? []) : line,
    ),
  );
  const [prefix = '', name = 'cmdline.txt', kernel, images] = ['os_prefix', 'cmdline', 'kernel', 'initramfs'].map(
    (key) => settings.get(key),
  );
  const file = `${folder}/${prefix}${name}`;
  // The firmware reads only the first line.
  const commandLine = prefix === null || name === null ? undefined : loaderLines(host, file)?.[0];
  if (commandLine === undefined)
    throw new UnknownBootEntry(`${folder}/config.txt does not say which command line is used`);
  const find = (written: string) => findFile(host, written, [`${folder}/${prefix}${written}`]);
  const hasNoInitramfs =
    config &&
    ['initramfs', 'ramfsfile', 'auto_initramfs'].every((key) => !settings.has(key) || settings.get(key) === '0');
  // The board decides which kernel is the default, and with that which initramfs.
  const files = {
    ...(kernel && readKernel(host, find(kernel))),
    ...(hasNoInitramfs && { initramfs: [] }),
    ...(images && { initramfs: images.split(',').map(find) }),
  };
  return { file, line: 1, words: wordsOf(commandLine), editedIn: file, ...files };
}
