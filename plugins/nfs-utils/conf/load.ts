// All of a machine's nfsmount.conf files, merged as mount.nfs merges them.
import { DEFAULT, normalPath, quote, type Context } from 'mountwright/plugin';
import type { Release } from '../helper/releases.js';
import { bindingsOf, SECTIONS, type Binding, type Section } from './file.js';
import { referencedConf } from './syntax.js';

export interface Conf {
  /** The settings of one section, the last read first. */
  section(name: string, argument: string | undefined): readonly Binding[];
  /** A setting under a [Server] or [MountPoint] without a name, which crashes mount.nfs. */
  readonly fatal: Binding | undefined;
  readonly bindings: readonly Binding[];
}

const MAX_FILES = 100;
const keyOf = (section: string, argument: string | undefined) =>
  argument === undefined ? section : `${section}"${argument}`;

export const lacksArgument = ({ section, argument }: Section): boolean =>
  argument === undefined && (section === SECTIONS.server || section === SECTIONS.mountPoint);

/** Applies settings in the order read. `onLoss` gets each overridden setting, and the one that overrides it. */
export function mergeBindings(
  bindings: readonly Binding[],
  release: Release,
  onLoss: (lost: Binding, kept: Binding) => void,
): Binding[] {
  const kept = new Map<string, Binding>();
  for (const binding of bindings) {
    const key = `${binding.name}=${keyOf(binding.section, release.mixesSections ? undefined : binding.argument)}`;
    const earlier = kept.get(key);
    if (earlier && !release.rewrittenConf) {
      onLoss(binding, earlier);
      continue;
    }
    if (earlier) onLoss(earlier, binding);
    kept.delete(key);
    kept.set(key, binding);
  }
  return [...kept.values()];
}

export function describeLoss(lost: Binding, kept: Binding, { label }: Release) {
  const { source, start } = kept.setting.place;
  const where = `${source === lost.setting.place.source ? 'line ' : `${source.name}:`}${source.lineAt(start).line}`;
  const key = quote(lost.setting.key.shown);
  return lost.argument === kept.argument
    ? { message: `this ${key} has no effect, because the one on ${where} overrides it`, advice: 'remove one of them' }
    : {
        message: `${label} discards this ${key} when it reads the one on ${where}, although that one is for another server or mount point`,
        advice: 'put the option in fstab, or use nfs-utils 2.8.3 or later',
      };
}

/** As versionsort(3) does, runs of digits are compared as numbers. */
function inVersionOrder(names: readonly string[]): string[] {
  const padded = (name: string) => name.replace(/(?<!\d)[1-9]\d*/g, (digits) => `1${digits.padStart(20, '0')}`);
  return names.toSorted((a, b) => (padded(a) < padded(b) ? -1 : 1));
}

function readAll(context: Context, release: Release): Binding[] {
  let budget = MAX_FILES;
  const read = (path: string, within?: Section): Binding[] | undefined => {
    // A file that includes itself would never end.
    const file = budget-- > 0 ? context.open(path, referencedConf, DEFAULT) : undefined;
    if (file?.state !== 'read') return undefined;
    return bindingsOf(file.document, within).flatMap((binding) => {
      if (binding.name !== 'include' || !release.readsIncludes) return binding;
      const named = binding.setting.value.text.replace(/^-/, '');
      const { section, argument } = binding;
      return read(normalPath(named.startsWith('/') ? named : `${path}/../${named}`), { section, argument }) ?? [];
    });
  };
  let bindings: Binding[] = [];
  for (const path of [...(release.readsUsrEtc ? ['/usr/etc/nfsmount.conf'] : []), '/etc/nfsmount.conf']) {
    // A main file discards everything that was read before it.
    bindings = read(path) ?? bindings;
    const names = release.rewrittenConf ? context.host.list?.(`${path}.d`) : undefined;
    for (const name of inVersionOrder(typeof names === 'object' ? names : []))
      if (/^[^.].*\.conf$/s.test(name)) bindings = bindings.concat(read(`${path}.d/${name}`) ?? []);
  }
  return bindings;
}

const loaded = new WeakMap<Context, Conf>();

export function loadConf(context: Context, release: Release): Conf {
  const known = loaded.get(context);
  if (known) return known;
  // A later file is meant to replace settings, so only the loss of another section's setting is reported.
  const bindings = mergeBindings(readAll(context, release), release, (lost, kept) => {
    if (lost.argument !== kept.argument)
      context.report({ rule: 'overridden-option', at: lost.setting.place, ...describeLoss(lost, kept, release) });
  });
  const sections = new Map<string, Binding[]>();
  for (const binding of bindings.toReversed()) {
    const key = keyOf(binding.section, binding.argument);
    if (!sections.get(key)?.push(binding)) sections.set(key, [binding]);
  }
  const conf: Conf = {
    section: (name, argument) => sections.get(keyOf(name, argument?.toLowerCase())) ?? [],
    fatal: bindings.find(lacksArgument),
    bindings,
  };
  loaded.set(context, conf);
  return conf;
}
