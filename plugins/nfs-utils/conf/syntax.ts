// Lines of nfsmount.conf that mount.nfs ignores.
import { listOf, quote, rewrite, Speller, type FileKind, type Finding, type Reporter } from 'mountwright/plugin';
import { bindingsOf, readConf, SECTIONS, type Header, type Line } from './file.js';

export const CRASH = {
  message: 'mount.nfs crashes at every mount if a [Server] or [MountPoint] section has a setting but no name',
  advice: 'write the name in double quotes',
};

const HEADERS = ['NFSMount_Global_Options', 'Server', 'MountPoint'];

function checkHeader({ name, argument }: Header): Pick<Finding, 'message' | 'advice' | 'fix'> | undefined {
  const section = name.text.toLowerCase();
  const ignored = 'mount.nfs ignores this section';
  if (section === SECTIONS.global)
    return argument
      ? { message: `${ignored}, because the global section cannot have a name`, advice: 'remove the quoted name' }
      : undefined;
  if (section === SECTIONS.mountPoint && argument && !/^(\/[^/]+)+$|^\/$/.test(argument.text))
    return {
      message: ignored,
      advice: 'write the mount point as an absolute path, without a doubled or trailing slash',
    };
  if (section === SECTIONS.server && argument?.text.includes(':'))
    return {
      message: `${ignored}, because it compares only the text before the source's first colon`,
      advice: 'write only the name of the server, or use [MountPoint]',
    };
  if (section === SECTIONS.server || section === SECTIONS.mountPoint || section === 'environment') return undefined;
  const [, word, bare] = /^(server|mountpoint)\s+'?([^\s']+)'?$/i.exec(name.shown) ?? [];
  if (bare && !argument)
    return { message: ignored, advice: 'put the name in double quotes', fix: rewrite(name, `${word} "${bare}"`) };
  const nearest = new Speller(HEADERS).nearest(name.text);
  return {
    message: ignored,
    advice: nearest ? `did you mean \`${nearest}\`?` : `the valid sections are ${listOf(HEADERS, 'and')}`,
  };
}

function checkLine(line: Line): Pick<Finding, 'message' | 'advice' | 'fix'> | undefined {
  const { source, end } = line.place;
  if (line.unterminated)
    return {
      message: 'mount.nfs ignores a last line that has no newline',
      advice: 'add a newline',
      fix: [{ start: end, end, text: '\n' }],
    };
  switch (line.kind) {
    case 'header':
      return checkHeader(line);
    case 'unclosed-header':
      return { message: 'the bracket is never closed, so mount.nfs ignores the section', advice: 'add a `]`' };
    case 'unclosed-quote':
      return {
        message: 'the quote is never closed, so mount.nfs ignores the line',
        advice: 'close the quote, or remove it',
      };
    case 'stray': {
      const word = /^[a-z_]{2,16}$/i.exec(source.shown(line.place.start, end).trim())?.[0];
      return {
        message: 'mount.nfs ignores a line without `=`',
        advice: `write ${word ? quote(`${word}=True`) : '`name=value`'}`,
      };
    }
    default:
      if (line.key.text !== '' && line.value.text !== '') return undefined;
      return {
        message: `mount.nfs ignores a setting without a ${line.key.text ? 'value' : 'name'}`,
        advice: `add a ${line.key.text ? 'value' : 'name'}, or remove the line`,
      };
  }
}

/** `mayBeIncluded` is true if the file may start inside a section of another file. */
export function checkSyntax(lines: readonly Line[], context: Reporter, mayBeIncluded: boolean): void {
  const [first] = lines;
  if (first?.kind === 'setting' && !mayBeIncluded) {
    const message = 'mount.nfs ignores settings before the first section';
    const advice = 'put `[ NFSMount_Global_Options ]` above them';
    context.report({ rule: 'nfs/conf-syntax', at: first.place, message, advice });
  }
  for (const line of lines) {
    const problem = checkLine(line);
    if (problem) context.report({ rule: 'nfs/conf-syntax', at: line.place, ...problem });
  }
}

const isConfName = (name: string) => /(^|\/)nfsmount\.conf(\.d\/[^/]+\.conf)?$/.test(name);

/** The file as a mount reads it. Its options are checked there, together with those of the line. */
export const referencedConf: FileKind<Line[]> = {
  name: 'nfsmount',
  matchesName: (name) => /nfsmount/i.test(name),
  isSought: isConfName,
  matchesLine: (line) => /^\[\s*(nfsmount_global_options\s*\]|(server|mountpoint)\s*")/i.test(line),
  zones(line) {
    if (/^\s*[#;]/.test(line)) return () => 'verbatim';
    return (index) => (index > line.indexOf('"') && index < line.lastIndexOf('"') ? 'name' : 'syntax');
  },
  read: readConf,
  check: (lines, context) => checkSyntax(lines, context, !isConfName(lines[0]?.place.source.name ?? '')),
  records: (lines) =>
    bindingsOf(lines).map(({ section, argument, setting: { place, key, value } }) => {
      const word = (text: string) => ({ text, shown: text, origin: place });
      return {
        place,
        fields: { section: word(section), name: argument === undefined ? null : word(argument), key, value },
      };
    }),
};
