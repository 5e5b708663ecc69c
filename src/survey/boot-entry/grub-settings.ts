// Where people change the command line of one of GRUB's entries, and the command that then applies the change.
import type { BootEntry } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { pathExists, namesIn, readLines } from '../../base/host/tables.js';
import { wordsOf } from './command-line.js';
import type { KeyValueFile } from './specification.js';

export const GRUB_SETTINGS = '/etc/default/grub';
const MORE_SETTINGS = `${GRUB_SETTINGS}.d`;

/** The first program that is installed writes grub.cfg. On SUSE's read-only systems, that takes a new snapshot. */
const GENERATORS: readonly (readonly [installed: string, command: string])[] = [
  ['/usr/sbin/update-grub', 'update-grub'],
  ['/etc/debian_version', 'update-grub'],
  ['/usr/sbin/transactional-update', 'transactional-update grub.cfg'],
];

type Remedy = Pick<BootEntry, 'editedIn' | 'appliedBy' | 'setIn' | 'hasGrubby'>;

/** Debian's grub-mkconfig reads the files in grub.d last, so a variable that one of them assigns overrides the main file. */
function settingsFiles(host: Host, words: readonly string[]): Remedy {
  const paths = namesIn(host, MORE_SETTINGS).flatMap((name) =>
    name.endsWith('.cfg') ? `${MORE_SETTINGS}/${name}` : [],
  );
  const setIn = new Map<string, string>();
  let editedIn = GRUB_SETTINGS;
  for (const path of [GRUB_SETTINGS, ...paths])
    for (const line of readLines(host, path) ?? []) {
      const [, name, value = ''] =
        /^(?:export )?GRUB_(CMDLINE_LINUX(?:_DEFAULT)?|FORCE_PARTUUID)=(.*)/.exec(line.trim()) ?? [];
      const text = value.replaceAll(/["']/g, '');
      if (name === 'FORCE_PARTUUID') setIn.set(`root=PARTUUID=${text}`, path);
      else if (name) {
        for (const word of wordsOf(text)) setIn.set(word, path);
        if (!text.includes(`GRUB_${name}`)) editedIn = path;
      }
    }
  const elsewhere = [...setIn].filter(([word, path]) => path !== editedIn && words.includes(word));
  return { editedIn, ...(elsewhere.length > 0 && { setIn: Object.fromEntries(elsewhere) }) };
}

/** `keys` are set for an entry that `blscfg` read. */
export function editLocationFor(
  host: Host,
  config: string,
  { file, line, words }: Pick<BootEntry, 'file' | 'line' | 'words'>,
  keys: KeyValueFile | undefined,
): Remedy {
  const grubby = keys &&
    ['/usr/sbin', '/usr/bin'].some((it) => pathExists(host, `${it}/grubby`)) && { hasGrubby: true };
  if (keys && !keys.all('options').some((text) => /\$\{?kernelopts/.test(text))) return { editedIn: file, ...grubby };
  if (file.endsWith('/custom.cfg')) return { editedIn: file };
  const program = config.startsWith('/boot/grub/') ? 'grub-mkconfig' : 'grub2-mkconfig';
  const appliedBy = GENERATORS.find(([path]) => pathExists(host, path))?.[1] ?? `${program} -o ${config}`;
  // grub-mkconfig marks what each of its scripts wrote, and one of those holds entries as an admin typed them.
  const script = readLines(host, file)
    ?.slice(0, line)
    .findLast((text) => text.startsWith('### BEGIN '))
    ?.split(' ')[2];
  return { ...(script?.endsWith('_custom') ? { editedIn: script } : settingsFiles(host, words)), appliedBy, ...grubby };
}
