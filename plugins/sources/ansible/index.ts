// Tasks of Ansible's mount module, which writes a line of fstab and then runs mount(8).
import { partOf, type EntrySource, type ReadContext, type Scalar, type WrittenMount } from 'mountwright/plugin';
import { checkMountPoint } from '../fstab-fields.js';
import { checkCommonMistakes } from '../common-mistakes.js';
import { knownText, withVariables } from '../variables.js';
import { isYamlPath, readDocuments, type Value } from '../yaml/value.js';
import { MODULE, readArguments } from './arguments.js';
import { FALSE, fieldFaults, PARAMETERS, refusals, TRUE } from './checks.js';

const RULE = 'ansible/arguments';
const TASK_LISTS = ['pre_tasks', 'tasks', 'post_tasks', 'handlers', 'block', 'rescue', 'always'];

function callsMount(name: string, value: Value): boolean {
  if (name !== 'action' && name !== 'local_action') return MODULE.test(name);
  return MODULE.test((value.text ?? value.get('module').text ?? '').split(/\s/, 1)[0] ?? '');
}

/** A path has its ~ and $HOME expanded. */
const asPath = (scalar: Scalar | undefined) => scalar && withVariables(scalar, String.raw`^~|\$\w+`);

function checkBoot(boot: Scalar | undefined, options: Scalar | undefined, context: ReadContext): void {
  const names = (options?.text ?? 'defaults').split(',');
  if (!boot || !FALSE.test(boot.text) || !names.includes('defaults') || names.includes('noauto')) return;
  const message = "older releases of the module, such as Debian 12's, ignore this if the options contain `defaults`";
  context.report({ rule: RULE, at: boot.placeOf(), severity: 'info', message, advice: 'add `noauto` to `opts`' });
}

function readTask(task: Value, hasDefaults: boolean, context: ReadContext): WrittenMount[] {
  const defaults = hasDefaults || task.pairs.has('module_defaults');
  const [called, call] = [...task.pairs].find(([name, { value }]) => callsMount(name, value)) ?? [];
  if (!call)
    return TASK_LISTS.flatMap((list) => task.get(list).items).flatMap((inner) => readTask(inner, defaults, context));

  const isAction = !MODULE.test(called ?? '');
  const read = readArguments([task.get('args'), ...(isAction ? [call.value.get('args')] : []), call.value]);
  const { given, incomplete, addOptions } = read;
  if (isAction) for (const own of ['module', 'args']) given.delete(own);
  // A list of variables may have a key `mount` too.
  if (called === 'mount' && !given.has('fstype') && PARAMETERS.filter((name) => given.has(name)).length < 3) return [];

  const [path, name, source, type, written, state, boot] = [
    'path',
    'name',
    'src',
    'fstype',
    'opts',
    'state',
    'boot',
  ].map((key) => given.get(key)?.scalar);
  const isRemoval = /^(absent|unmounted)/.test(knownText(state) ?? '');
  const faults = [...refusals(read, call.key.place, defaults || incomplete), ...(isRemoval ? [] : fieldFaults(read))];
  for (const fault of faults) context.report({ rule: RULE, ...fault });
  // These faults have already been reported.
  const isInvalid =
    read.stray || [path, name, source, type].some((field) => field && /^$|[\t\n]/.test(knownText(field) ?? '-'));
  if (!type || isRemoval || isInvalid) return [];

  const options = written?.text.endsWith('\n') ? partOf(written, 0, written.text.replace(/\n+$/, '').length) : written;
  const target = asPath(path ?? name);
  const isAtBoot = !boot || TRUE.test(boot.text);
  const writesLine = !/^(ephemeral|remounted)$/.test(state?.text ?? '');
  if (writesLine) checkMountPoint(target, type.text, context);
  if (writesLine && !defaults) checkBoot(boot, options, context);
  return [
    {
      place: call.key.place,
      source: asPath(source),
      target,
      type,
      options: [...(options ? [options] : []), ...(isAtBoot ? [] : ['noauto'])],
      incomplete:
        !options && (incomplete || defaults || faults.length > 0 || given.get('opts')?.value?.isAbsent === false),
      fstab: writesLine && isAtBoot ? 'becomes-line' : 'never',
      addOptions,
      check: checkCommonMistakes,
    },
  ];
}

export const ansible: EntrySource = {
  name: 'ansible',
  matchesPath: isYamlPath,
  matchesText(text) {
    const [first = ''] = /^[ \t]*(?!---|%)[^\s#].*/m.exec(text) ?? [];
    return /^\s*(-(\s|$)|\[)/.test(first) && /\b(name|hosts|mount|block|action|(import|include)_\w+)["']?:/.test(text);
  },
  read: (file, context) =>
    readDocuments(file, /\bmount["']?[ \t]*:|(action|module):[ \t"']*[\w.]*mount\b/, context).flatMap((root) =>
      root.items.flatMap((task) => readTask(task, false, context)),
    ),
};
