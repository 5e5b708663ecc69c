import type { BadValue } from '../../../schemas/kernel-option.js';
import { quote } from '../../base/text/display.js';
import { Speller } from '../../base/text/spelling.js';

const numbered = (prefix: string, numbers: string) => numbers.split(' ').map((number) => prefix + number);

/** The kernel's NLS tables, with their aliases. Names are matched exactly. */
const CHARSETS: ReadonlySet<string> = new Set([
  ...'utf8 ascii koi8-r koi8-u koi8-ru euc-jp euc-kr sjis gb2312 big5 tis-620'.split(' '),
  ...numbered('iso8859-', '1 2 3 4 5 6 7 8 9 13 14 15'),
  ...numbered('cp', '437 737 775 850 852 855 857 860 861 862 863 864 865 866 869 874 932 936 949 950 1250 1251 1255'),
  ...numbered('mac', 'roman celtic centeuro croatian cyrillic gaelic greek iceland inuit romanian turkish'),
]);

const bare = (name: string) => name.toLowerCase().replace(/[-_]/g, '');

/** The kernel's spelling of a name that differs from it only in case and hyphens. */
function respellCharset(name: string): string | undefined {
  const wanted = bare(name)
    .replace(/^latin1$/, 'iso88591')
    .replace(/^windows/, 'cp');
  return [...CHARSETS].find((known) => bare(known) === wanted);
}

const speller = new Speller(CHARSETS);

export function readCharset(option: string, name: string): string | BadValue {
  if (CHARSETS.has(name) && name.startsWith('mac'))
    return {
      advice: `the kernel cannot load ${quote(name)} automatically, so add \`mac-${name.slice(3)}\` to a file in /etc/modules-load.d`,
      fate: 'likely',
    };
  if (CHARSETS.has(name)) return name;
  const respelt = respellCharset(name);
  const nearest = respelt ?? speller.nearest(name);
  const advice = respelt
    ? `write \`${option}=${respelt}\``
    : nearest
      ? `did you mean \`${option}=${nearest}\`?`
      : 'write a name such as `utf8` or `iso8859-1`';
  return {
    advice: `the kernel has no character set with that name; ${advice}`,
    equivalent: respelt && `${option}=${respelt}`,
  };
}
