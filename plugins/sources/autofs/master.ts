// The master map: which map serves which directory, and the options that all of a map's entries get.
import { partOf, type ReadContext, type Scalar, type Source } from 'mountwright/plugin';
import { readLines, removeWord, type MapWord } from './lines.js';

export interface MasterEntry {
  /** The path of a map file in Sun's format. Undefined for any other kind of map. */
  map: string | undefined;
  directory: string;
  options: Scalar[];
}

const WITH_NUMBER = String.raw`-[tn]|--(?:(?:negative-|positive-)?timeout|mode)`;
/** The daemon's own options. The master map's parser treats spaces and commas the same. */
export const DAEMON_OPTION = new RegExp(
  String.raw`^(?:(?:${WITH_NUMBER})=?\d*|=?\d*|-[gvdwr]|-D.*|--(?:ghost|verbose|debug|use-weight-only|random-multimount-selection|(?:no-)?slashify-colons)|-?(?:symlink|nobind|(?:no)?browse|strictexpire|slave|private|shared))$`,
);

function mapFileOf({ text }: MapWord): string | undefined {
  const [, type = 'file', format = 'sun', name = ''] = /^(?:(\w+)(?:,(\w+))?:)?(.*)$/.exec(text) ?? [];
  return type === 'file' && format === 'sun' && !name.startsWith('-') ? name : undefined;
}

function optionsOf(words: readonly MapWord[], context: ReadContext | undefined): Scalar[] {
  return words.flatMap((word, index) => {
    if (words[index - 1]?.text === '-D') return [];
    const unknownOption = word.text.split(',').find((item) => item.startsWith('--') && !DAEMON_OPTION.test(item));
    if (unknownOption !== undefined && !word.isUnknown()) {
      const message = 'automount has no such option, so it ignores this line of the master map';
      const advice = 'see auto.master(5), and give times as a number of seconds';
      context?.report({ rule: 'autofs/syntax', at: word.place, message, advice });
      return [];
    }
    const hasDash = word.text.startsWith('-') && !DAEMON_OPTION.test(word.text.split(',', 1)[0] ?? '');
    return { ...partOf(word, Number(hasDash)), remove: () => removeWord(word) };
  });
}

/** `reports` is false where the file is read only to check one of its maps. */
export function readMaster(file: Source, context: ReadContext, reports: boolean): MasterEntry[] {
  const reporter = reports ? context : undefined;
  return readLines(file, reports ? context : { ...context, report() {} }).flatMap(({ words: all }) => {
    const comment = all.findIndex(({ raw }) => raw.startsWith('#'));
    const [directory, map, ...words] = comment === -1 ? all : all.slice(0, comment);
    if (!directory || directory.text.startsWith('+') || directory.isUnknown()) return [];
    if (!directory.text.startsWith('/') || !map) {
      const message = 'automount ignores this line of the master map';
      const advice = "write an absolute directory, or `/-` for a direct map, and then the map's name";
      reporter?.report({ rule: 'autofs/syntax', at: directory.place, message, advice });
      return [];
    }
    // Several maps on one line each have options of their own.
    if (/^multi\b/.test(map.text)) return [];
    const path = mapFileOf(map);
    return { map: path, directory: directory.text, options: path === undefined ? [] : optionsOf(words, reporter) };
  });
}
