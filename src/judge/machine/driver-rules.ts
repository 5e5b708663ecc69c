// Whether the drivers, programs and kernel build options that each entry needs will be available at boot.
import type { Survey } from '../../../schemas/survey.js';
import { extraModulesAdvice, reinstallKernelAdvice } from '../../base/target/packages.js';
import { releaseChangesIn } from '../../base/target/upgrades.js';
import { quote } from '../../base/text/display.js';
import type { Located } from '../../engine/pipeline/merge-findings.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { CheckedEntry } from '../../engine/pipeline/stages.js';
import type { Finding } from '../../engine/plugin-api/findings.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import type { Condition } from '../../model/machine/evidence.js';
import { Machine } from '../../model/machine/machine.js';
import { requirementsOf, type Requirement } from '../../model/machine/needs.js';
import { disk, pair } from '../rules/examples.js';
import { PROBING, severityFor } from './surveyed.js';

/** A finding if a need is not met, true if it is met, or the text of a doubt. */
type Outcome = Finding | true | string;

const FAILS = ', so the mount fails';

function programOutcome(name: string, need: Requirement, { programs }: Survey, { settings, target }: Run): Outcome {
  // The source of type `fuse` names the program, and may also contain a login.
  const shown = /[@=]/.test(name) ? 'the program for this mount' : name;
  if (programs[name] === undefined) return `whether ${shown} is installed`;
  if (programs[name]) return true;
  const advice = need.advice ?? settings.registry.installAdvice(name, target);
  return { rule: 'missing-helper', message: `${shown} is not installed${FAILS}`, advice };
}

function moduleOutcome(
  request: string,
  build: string | undefined,
  { entry }: CheckedEntry,
  machine: Machine,
  { target }: Run,
): Outcome {
  const { drivers, kernel } = machine.survey;
  const { state, module = '', setting = '', at } = drivers[request] ?? {};
  const rule = 'unsupported-type';
  const isDriver = request.startsWith('fs-');
  // Only the kernel's config shows that the module has a name under which it would be listed.
  if (state === 'absent' && !isDriver && !kernel.builds?.[build ?? ''])
    return `whether the next kernel has the module ${request}`;
  if (state === 'absent' && !machine.upgrade && !isDriver)
    return {
      rule: 'unmet-prerequisite',
      message: `the module ${request} is not installed for Linux ${kernel.next}, which boots next${FAILS}`,
      advice: `${extraModulesAdvice(kernel.next, target)}, or use another character set`,
    };
  if (state === 'absent' && !machine.upgrade)
    return {
      rule,
      severity: 'warning',
      message: `the kernel has no driver for ${quote(entry.type.shown)}${FAILS}`,
      advice: extraModulesAdvice(kernel.next, target),
    };
  if (state === 'denied')
    return {
      rule: 'denied-module',
      message: `${quote(setting)} in ${at} prevents the module ${module} from loading${FAILS}`,
      advice: 'remove that setting',
    };
  if (state === 'lost')
    return {
      rule,
      message: `Linux ${kernel.next}, which boots next, ${kernel.hasModules ? `does not have the module ${module}` : 'has no modules installed'}${FAILS}`,
      advice: kernel.hasModules
        ? 'install or build the module for that kernel'
        : `${reinstallKernelAdvice(kernel.next, target)}, or remove the kernel from /boot`,
    };
  if (state === 'module' && kernel.lockedAt)
    return {
      rule: 'denied-module',
      severity: 'warning',
      message: `kernel.modules_disabled in ${kernel.lockedAt} most likely takes effect before this mount has loaded its module`,
      advice: 'list the modules that the mount needs in /etc/modules-load.d',
    };
  const isKnown = state !== undefined && (state !== 'module' || kernel.lockedAt === '');
  return isKnown || `whether the next kernel has ${isDriver ? 'the filesystem driver' : `the module ${request}`}`;
}

function buildOutcome(build: string, { advice, reason, module }: Requirement, machine: Machine): Outcome {
  const { kernel } = machine.survey;
  const isBuilt = machine.upgrade ? undefined : kernel.builds?.[build];
  // For a module, moduleOutcome answers the same question.
  if (isBuilt !== false)
    return isBuilt ?? (module !== undefined || `whether the next kernel is built with CONFIG_${build}`);
  const message = `Linux ${kernel.next}, which boots next, is built without CONFIG_${build}${FAILS}: ${reason}`;
  return { rule: 'unmet-prerequisite', message, advice: advice ?? 'use another kernel, or do not use this feature' };
}

function settingOutcome({ name, reason, advice, ruledOutBy }: Requirement, { commandLine, needs }: Survey): Outcome {
  const unmet = (message: string) => ({ rule: 'unmet-prerequisite', message, advice });
  if (ruledOutBy === undefined)
    return needs[name] === undefined
      ? `whether there is ${name}`
      : needs[name] || unmet(`this machine does not have ${name}, and ${reason}${FAILS}`);
  if (!commandLine) return `whether the kernel's command line has ${quote(ruledOutBy)}`;
  return (
    !commandLine.includes(ruledOutBy) ||
    unmet(`${quote(ruledOutBy)} on the kernel's command line prevents ${name}, because ${reason}`)
  );
}

function sourceOutcome({ name, advice }: Requirement, { needs }: Survey): Outcome {
  if (needs[name] === undefined) return `whether there is ${name}`;
  const message = `this machine does not have ${name}${FAILS}`;
  return needs[name] || { rule: 'missing-device', effect: 'fails', message, advice };
}

function* outcomesOf(
  need: Requirement,
  checked: CheckedEntry,
  machine: Machine,
  run: Run,
): Iterable<[Condition, Outcome]> {
  const { survey } = machine;
  const { standIn = '', programs = [], module, build, isMet, ruledOutBy } = need;
  // A helper that replaces a driver may still need that driver, so a lost module is still reported.
  if (survey.programs[standIn] && survey.drivers[module ?? '']?.state !== 'lost') return;
  for (const name of programs) yield ['programs', programOutcome(name, need, survey, run)];
  if (build) yield ['driver', buildOutcome(build, need, machine)];
  if (module) yield ['driver', moduleOutcome(module, build, checked, machine, run)];
  if (need.isSource) yield ['device', sourceOutcome(need, survey)];
  else if (isMet ?? ruledOutBy) yield ['programs', settingOutcome(need, survey)];
}

/** Runs after the entry's helper and driver, since they tell what it needs. Returns what it has reported. */
export function checkNeeds(checked: CheckedEntry, machine: Machine, run: Run): Located[] {
  const { entry, findings } = checked;
  const evidence = machine.evidenceOf(entry);
  const needs = requirementsOf(checked, run.settings);
  const outcomes = needs.flatMap((need) => [...outcomesOf(need, checked, machine, run)]);
  for (const condition of ['driver', 'programs'] as const)
    if (!outcomes.some(([about]) => about === condition)) evidence.notNeeded(condition);
  for (const [condition, outcome] of outcomes) {
    if (typeof outcome !== 'string') evidence.show(condition, outcome === true);
    else if (condition === 'device' || (machine.survey.live && !machine.upgrade)) evidence.doubt(condition, outcome);
    else evidence.assume(condition, 'the driver and programs are installed (the system is not running)');
  }
  if (machine.upgrade && needs.length > 0) evidence.doubt('driver', `the drivers and programs of ${machine.upgrade}`);

  const at = entry.type.origin;
  const [fault] = outcomes.flatMap(([, outcome]) => (typeof outcome === 'object' ? outcome : []));
  // One mistake, one finding: a type that does not exist has no driver either.
  const isReported = findings.some(
    ({ place, severity, effect }) =>
      severity !== 'info' && (place === at || (fault?.rule === 'unmet-prerequisite' && effect === 'fails')),
  );
  if (!fault || (isReported && findings.some(({ effect }) => effect === 'fails' || effect === 'probably-fails')))
    return [];
  const first = run.findings.length;
  run.about(entry.place, () => run.report({ severity: severityFor(entry), at, ...fault }));
  return run.findings.slice(first);
}

const missingHelper: Rule = {
  id: 'missing-helper',
  severity: 'error',
  effect: 'probably-fails',
  summary:
    'The mount needs a program that is not installed: its helper, a FUSE program, or the program that fetches its Kerberos ticket.',
  example: pair('//nas/data /mnt/data cifs guest 0 0', 'nas:/data /mnt/data nfs defaults 0 0', PROBING),
};

const unsupportedType: Rule = {
  id: 'unsupported-type',
  severity: 'warning',
  effect: 'probably-fails',
  summary:
    'The kernel that boots next, or the kernel of the target, has no built-in driver and no module for the type, and no helper can mount it instead.',
  example: pair('/dev/sdb1 /mnt/data reiserfs defaults 0 2', disk('defaults'), PROBING),
  entry(entry, context) {
    const { machine, target, type, table } = context as Run;
    if (table || machine?.hasDriver(type, target)) return;
    const onDisk = type === 'auto' ? machine?.diskOf(entry)?.format : type;
    const row = releaseChangesIn(target).find(({ drivers }) => drivers?.includes(onDisk ?? ''));
    if (!row) return;
    context.report({
      at: entry.type.origin,
      severity: machine instanceof Machine && machine.upgrade ? severityFor(entry) : 'warning',
      message: `${row.since.replace('linux@', 'Linux ')} and later have no ${onDisk} driver${FAILS}`,
      advice: 'copy the data to another filesystem before the upgrade, because you cannot read it afterwards',
    });
  },
};

const MODULES = '/lib/modules/6.1.0';
const withModules = (setting: string) => ({
  ...PROBING,
  files: {
    ...PROBING.files,
    [`${MODULES}/modules.dep`]: 'kernel/vfat.ko:\nkernel/exfat.ko:\n',
    [`${MODULES}/kernel/vfat.ko`]: '',
    [`${MODULES}/kernel/exfat.ko`]: '',
    '/etc/modprobe.d/hardening.conf': `${setting}\n`,
  },
});

export const DRIVER_RULES: readonly Rule[] = [
  missingHelper,
  unsupportedType,
  {
    id: 'unmet-prerequisite',
    severity: 'error',
    effect: 'probably-fails',
    summary:
      'The mount needs something that the machine does not have: a build option of the next kernel, such as SMB1 or a character set; a stored login; or a kernel that is not in FIPS mode.',
    example: pair(
      'https://dav.example.com/a /mnt/data davfs _netdev 0 0',
      'https://dav.example.com/b /mnt/data davfs _netdev 0 0',
      {
        ...PROBING,
        files: {
          ...PROBING.files,
          '/sbin/mount.davfs': '',
          '/proc/filesystems': 'nodev\tfuse\n',
          '/etc/davfs2/secrets': 'https://dav.example.com/b alice s3cret\n',
        },
      },
    ),
  },
  {
    id: 'denied-module',
    severity: 'error',
    effect: 'probably-fails',
    summary:
      'modprobe.d, the kernel command line or kernel.modules_disabled blocks a module that the mount needs. Hardening guides often block vfat, which the EFI partition needs.',
    example: pair(
      '/dev/sdb1 /mnt/data vfat defaults 0 2',
      '/dev/sdb1 /mnt/data exfat defaults 0 2',
      withModules('install vfat /bin/true'),
    ),
  },
];
