import type { Finding } from '../plugin-api/findings.js';
import {
  CONTAINERS,
  DISK_TYPES,
  FOREIGN_TYPES,
  fuseProgram,
  KNOWN_TYPES,
  OTHER_NAMES,
  PLACEHOLDER,
  RARE_TYPES,
} from '../libmount/filesystem-types.js';
import { isBind, type MountEntry } from '../libmount/sort-options.js';
import { holdsSecret, rewrite } from '../../base/syntax/words.js';
import { quote } from '../../base/text/display.js';
import { Speller } from '../../base/text/spelling.js';
import { withoutOwnSuffix, type Registry } from './registry.js';

export interface ResolvedType {
  /** The type that the entry is checked as: the one that was meant, where the written one does not exist. */
  type: string;
  /** Set where mount(8) would not get as far as that type's helper. */
  problem?: Finding;
}

const spellers = new WeakMap<Registry, Speller>();

const lettersOf = (type: string) => [...type.replace(/[-_.]/g, '')].toSorted().join('');

/** Whether a plugin has a helper or a table for the type. */
export const hasHelperOrTable = (type: string, registry: Registry) =>
  registry.handles(type) || registry.tableFor(type) !== undefined;

/** Three letters are too few for the speller, but may be a common type with two swapped or one left out. */
function nearestToShort(type: string, registry: Registry): string | undefined {
  const letters = lettersOf(type);
  const isTypoFor = (known: string) =>
    lettersOf(known) === letters ||
    (known.length === 4 && [...known].some((_, index) => known.slice(0, index) + known.slice(index + 1) === type));
  return ['ext4', 'swap', 'auto', 'none', ...registry.types, ...registry.tableTypes].find(isTypoFor);
}

function nearestType(type: string, registry: Registry): string | undefined {
  const speller = spellers.get(registry) ?? new Speller([...registry.types, ...registry.tableTypes, ...KNOWN_TYPES]);
  spellers.set(registry, speller);
  const lower = type.toLowerCase();
  return (
    OTHER_NAMES.get(lower) ?? speller.nearest(type) ?? (type.length === 3 ? nearestToShort(lower, registry) : undefined)
  );
}

/**
 * A known type with its letters in another order, or with other punctuation, is a typo. But so many names end
 * in `fs` that two rare ones can share their letters.
 */
const isJumbled = (type: string, known: string, registry: Registry) =>
  lettersOf(type) === lettersOf(known) && (hasHelperOrTable(known, registry) || !type.endsWith('fs'));

export function isKnownType(type: string, registry: Registry): boolean {
  if (KNOWN_TYPES.has(type)) return true;
  const [first = ''] = withoutOwnSuffix(type.toLowerCase()).split(',');
  return (
    KNOWN_TYPES.has(first) ||
    RARE_TYPES.has(first) ||
    first.startsWith('fuse.') ||
    hasHelperOrTable(first, registry) ||
    registry.successorOf(first) !== undefined
  );
}

/** mount.fuse runs whatever program is named, so only a likely typo of a common one, or a missing name, is reported. */
function fuseProblem({ type, source }: MountEntry, registry: Registry): Finding | undefined {
  if (!type.text.startsWith('fuse')) return undefined;
  if (type.text === 'fuse' && source && /^[^#]*:[^#]*$/.test(source.text))
    return {
      severity: 'warning',
      message: 'the source does not name a program, so with the type `fuse` the source itself is run as a program',
      advice: `write the type as \`fuse.\` followed by the program's name, such as \`fuse.${source.text.startsWith('/') ? 'mergerfs' : 'sshfs'}\``,
    };
  const program = fuseProgram(type.text, source?.text ?? '');
  if (program === undefined || KNOWN_TYPES.has(program) || RARE_TYPES.has(program)) return undefined;
  const common = registry.tableTypes.flatMap((known) => fuseProgram(known, '') ?? []);
  const meant = new Speller(common).nearest(program);
  if (!meant || (source && holdsSecret(source) && type.text === 'fuse')) return undefined;
  return {
    severity: 'warning',
    message: `${quote(program)} is not a known FUSE program`,
    advice: `did you mean \`${meant}\`?`,
  };
}

function foreignOrPlaceholderProblem({ type }: MountEntry, bySource: string | undefined): Finding | undefined {
  const instead = FOREIGN_TYPES.get(type.text.toLowerCase());
  // A module or helper of that name may have been installed.
  if (instead)
    return {
      severity: 'warning',
      message: `${quote(type.shown)} is a filesystem type of another operating system`,
      advice: instead,
    };
  if (!PLACEHOLDER.test(type.text)) return undefined;
  return {
    message: `${quote(type.shown)} is a placeholder and not a filesystem type, so the mount fails`,
    advice: bySource ? `write \`${bySource}\`` : 'write the type that `lsblk -f` shows for the device, such as ext4',
  };
}

export function resolveType(entry: MountEntry, registry: Registry): ResolvedType {
  const written = entry.type.text;
  if (isBind(entry)) return { type: 'none' };
  if (registry.handles(written)) return { type: written };
  const usual = registry.usualType(written, entry.source?.text);
  if (usual !== written) return { type: usual };
  // mount(8) tries a list of types in turn.
  const listed = withoutOwnSuffix(written)
    .split(',')
    .find((type) => registry.handles(type));
  if (listed) return { type: listed };
  const bySource = entry.source ? registry.typeOfSource(entry.source.text, written === 'auto') : undefined;
  if (written === 'auto' && bySource) return { type: bySource };

  const at = entry.type.origin;
  const shown = quote(entry.type.shown);
  const [base = ''] = written.split('.');
  if (registry.handles(base)) {
    const message = `${shown} has a subtype, so mount(8) passes a -t argument that the helper does not accept, and nothing is mounted`;
    const advice = `write \`${base}\``;
    return { type: base, problem: { rule: 'unknown-type', at, message, advice } };
  }
  const lower = written.toLowerCase();
  const meant =
    registry.successorOf(lower) ??
    (lower !== written && isKnownType(lower, registry) && !lower.startsWith('fuse.') ? lower : undefined);
  if (meant) {
    const message = `there is no filesystem type ${shown}, so the mount fails`;
    const advice = `write \`${meant}\``;
    return { type: meant, problem: { rule: 'unknown-type', at, message, advice, fix: rewrite(entry.type, meant) } };
  }
  const isKnown = isKnownType(written, registry);
  const instead = isKnown ? undefined : CONTAINERS.get(lower);
  if (instead) {
    // pam_mount brings a helper for LUKS.
    const isCertain = written !== 'crypto_LUKS';
    const message = `${shown} is a container format and not a filesystem type, so the mount fails${isCertain ? '' : ' unless pam_mount is installed'}`;
    return {
      type: written,
      problem: { rule: 'unknown-type', severity: isCertain ? 'error' : 'warning', at, message, advice: instead },
    };
  }
  const problem = isKnown ? fuseProblem(entry, registry) : foreignOrPlaceholderProblem(entry, bySource);
  if (problem) return { type: written, problem: { rule: 'unknown-type', at, ...problem } };
  const nearest = isKnown ? undefined : nearestType(written, registry);
  if (bySource && nearest !== undefined) {
    const message = `type ${shown} cannot mount a source of this form`;
    const advice = `write \`${bySource}\``;
    return { type: bySource, problem: { rule: 'unknown-type', at, message, advice } };
  }
  // Two leading slashes are still a path, so a device may be meant.
  if (bySource && DISK_TYPES.has(written) && !entry.generic.has('loop') && !entry.source?.text.startsWith('//dev/')) {
    const message = `type ${shown} needs a local device`;
    const advice = `for a network share, write \`${bySource}\`, not the type of the filesystem on the server's disk`;
    return { type: written, problem: { rule: 'unknown-type', severity: 'warning', at, message, advice } };
  }
  if (!nearest && !(bySource && !isKnown)) return { type: written };
  if (nearest && (OTHER_NAMES.has(lower) || isJumbled(lower, nearest, registry))) {
    const message = `there is no filesystem type ${shown}, so the mount fails`;
    const advice = `write \`${nearest}\``;
    return { type: nearest, problem: { rule: 'unknown-type', at, message, advice } };
  }
  // Anyone can install a driver or helper under any name, so this is not certain.
  const message = `${shown} is not a known filesystem type`;
  const advice = `did you mean \`${nearest ?? bySource}\`?`;
  return { type: written, problem: { rule: 'unknown-type', severity: 'warning', at, message, advice } };
}
