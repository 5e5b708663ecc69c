import { firstEndingAfter, Source } from '../text/source.js';
import { INVISIBLE, UNICODE_SPACE, type Zone, type ZoneFinder } from './cleaning.js';
import { isRegular, readLine, type OptionLookup } from './entry.js';
import { parseLines, type Field, type Line } from './fstab.js';

const SPACES = new RegExp(UNICODE_SPACE, 'gu');
const INVISIBLES = new RegExp(INVISIBLE, 'g');
/** A path, or an option whose value is free text. The group captures the text before the path or value. */
const FREE_TEXT =
  /(?<![^, \t])(|[^,= \t]*=)(?:(?=\/)|(?<=(?:user(?:name)?|dom(?:ain)?|workgroup|cred[a-z]{0,8}|volume|subvol|comment|x-gvfs-name|fsname)=))[^, \t]*/g;
/** The part of a source that must be ASCII: a UUID, a device, or the host of a share. */
const ASCII_SOURCE = /^((PART)?UUID=.*|\/dev\/(?!disk\/).*|[/\\]{2}[^/\\]*)/;

const firstLine = (text: string) => parseLines(`${text}\n`)[0] as Line;
const isRegularLine = (text: string) => isRegular(firstLine(text.replace(INVISIBLES, '')));

/** `isLocalPath` tells whether a path exists under exactly these bytes, which proves that they are meant. */
export function fstabZones(lexicon: OptionLookup, isLocalPath: (path: string) => boolean): ZoneFinder {
  return (text) => {
    const spaced = text.replace(SPACES, ' ');
    // A look-alike space is part of a name only if the line is well formed that way, and not otherwise.
    const spacesSeparate = spaced === text || isRegularLine(spaced) || !isRegularLine(text);
    const source = new Source('', spacesSeparate ? spaced : text);
    const line = firstLine(source.text);
    readLine(source, line, isRegular(line), lexicon);
    const leadingComment = /^[\s\u00ad\u200b-\u200f\u2060]*(?=#)/.exec(spaced)?.[0].length;
    const commentStart = leadingComment ?? line.fields.find(({ raw }) => raw.startsWith('#'))?.start ?? Infinity;
    const otherCharset = /\biocharset=(?!utf-?8)/i.test(text);
    const quotesOpen = /(^|[\s=])[\u2018\u201c\u201e\udc91\udc93]/u.test(spaced);
    const existing = line.fields.slice(0, 2).filter(({ raw }) => raw.startsWith('/') && isLocalPath(raw));

    const [first] = line.fields;
    const asciiEnd = (first?.start ?? 0) + (ASCII_SOURCE.exec(first?.raw ?? '')?.[0].length ?? 0);
    const freeText = [...source.text.matchAll(FREE_TEXT)].map(({ 0: all, 1: key = '', index }) => ({
      start: index + key.length,
      end: index + all.length,
    }));

    return (index): Zone => {
      if (index > commentStart) return 'verbatim';
      const character = text[index] ?? '';
      const neighbours = (spaced[index - 1] ?? ' ') + (spaced[index + 1] ?? ' ');
      if (UNICODE_SPACE.test(character) && (spacesSeparate || /[ \t]/.test(neighbours))) return 'syntax';
      const column = firstEndingAfter(line.fields, index);
      const field = line.fields[column] as Field;
      if (existing.includes(field) || (otherCharset && !character.isWellFormed())) return 'verbatim';
      if (source.hasSecret(index, index + 1)) return 'secret';
      if (quotesOpen && /[\u2018-\u201f\udc91-\udc94]/u.test(character) && /[\s=,]/.test(neighbours)) return 'syntax';
      if (column === 0) return index < asciiEnd ? 'syntax' : 'name';
      const isFree = (freeText[firstEndingAfter(freeText, index)]?.start ?? Infinity) <= index;
      return column === 1 || isFree ? 'name' : 'syntax';
    };
  };
}
