// nfsmount.conf as a file that is checked by itself, with no mount to say which of its sections apply.
import { quote, runDriver, sortOptionList, splitOptions } from 'mountwright/plugin';
import type { Reporter, FileKind, Finding, Option } from 'mountwright/plugin';
import { releaseOf } from '../helper/releases.js';
import type { Reading } from '../helper/state.js';
import { readNetid } from '../helper/transport.js';
import { readVersion } from '../helper/version.js';
import { NFS_TABLE } from '../kernel/table.js';
import { bindingsOf, SECTIONS, type Binding, type Line } from './file.js';
import { describeLoss, lacksArgument, mergeBindings } from './load.js';
import { explainRefusedSetting, optionOf } from './options.js';
import { checkSyntax, CRASH, referencedConf } from './syntax.js';

const isRead = ({ section, argument, name }: Binding) =>
  name !== 'include' &&
  (section === SECTIONS.global
    ? argument === undefined
    : section === SECTIONS.server || section === SECTIONS.mountPoint);

function checkDefault(option: Option, step: Reading): void {
  if (option.name.startsWith('defaultvers')) readVersion('nfs', [{ ...option, name: 'vers' }], step);
  else if (option.name === 'defaultproto')
    readNetid(
      { ...option, name: 'proto' },
      {
        ...step,
        refuse: () =>
          step.note({
            rule: 'ignored-option',
            at: option.origin,
            message: `mount.nfs ignores ${quote(option.shown)}`,
            advice: 'write tcp, udp, tcp6 or udp6',
          }),
      },
    );
  else {
    const message = `mount.nfs ignores ${quote(option.shown)}`;
    const advice = 'the only settings that start with `Default` are `Defaultvers` and `Defaultproto`';
    step.note({ rule: 'ignored-option', at: option.origin, message, advice });
  }
}

function checkSetting(binding: Binding, sloppy: readonly Option[], context: Reporter): void {
  const option = binding.setting.value.text.startsWith('$') ? undefined : optionOf(binding);
  if (!option) return;
  const note = (finding: Finding) =>
    context.report({
      ...finding,
      at: binding.setting.place,
      fix: undefined,
      ...(finding.severity === 'error' && explainRefusedSetting(binding)),
    });
  const refuse = (finding: Finding) => note({ ...finding, severity: 'error' });
  const step: Reading = { release: releaseOf(context.target), note, refuse };
  if (option.name.startsWith('default')) return checkDefault(option, step);
  if (readVersion('nfs', [option], step)?.major === 2 && step.release.refusesVersion2)
    refuse({
      rule: 'nfs/unsupported-version',
      message: `${step.release.label} no longer mounts version 2`,
      advice: 'use version 3',
    });
  // These are read by mount.nfs, or depend on the version that a mount negotiates.
  if (/^(nfsprog|mountprog|addr|migration)$/.test(option.name)) return undefined;

  const { own } = sortOptionList(splitOptions([option], 'Libmount'));
  const { target } = context;
  const data = { type: option.name === 'minorversion' ? 'nfs4' : 'nfs', options: [...sloppy, ...own] };
  runDriver(NFS_TABLE, data, { target, report: note });
  return undefined;
}

function check(lines: readonly Line[], context: Reporter): void {
  checkSyntax(lines, context, false);
  const release = releaseOf(context.target);
  const bindings = mergeBindings(bindingsOf(lines).filter(isRead), release, (lost, kept) =>
    context.report({ rule: 'overridden-option', at: lost.setting.place, ...describeLoss(lost, kept, release) }),
  );
  const sloppy = bindings.flatMap((binding) => (binding.name === 'sloppy' && optionOf(binding)) || []).slice(0, 1);
  for (const binding of bindings) {
    if (!lacksArgument(binding)) checkSetting(binding, sloppy, context);
    else context.report({ rule: 'nfs/conf-syntax', severity: 'error', at: binding.setting.place, ...CRASH });
  }
}

export const confKind: FileKind<Line[]> = { ...referencedConf, check };
