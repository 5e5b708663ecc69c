// Adds nfsmount.conf's options to a mount's own: the mount point's section, then the server's, then the global one.
import { joinWords, normalPath, plainWord, splitOptions } from 'mountwright/plugin';
import type { MountRequest, Option, Word } from 'mountwright/plugin';
import type { HelperStep } from '../helper/state.js';
import { SECTIONS, type Binding } from './file.js';
import { loadConf, type Conf } from './load.js';
import { optionName, optionOf } from './options.js';
import { CRASH } from './syntax.js';

const isVersion = (name: string) => /^(v3|v4|vers|nfsvers|minorversion|v4\..*)$/.test(name);
const OPPOSITES: Readonly<Record<string, string>> = { bg: 'fg', fg: 'bg' };
const MAX_STEPS = 20;

/** `$NAME` stands for a variable of the environment, or else for a setting under [environment]. */
function expand({ setting, argument }: Binding, conf: Conf, { context }: HelperStep): Word | undefined {
  let value: Word | undefined = setting.value;
  for (let steps = 0; value?.text.startsWith('$') && steps < MAX_STEPS; steps++) {
    const variable: string = value.text.slice(1);
    const found = context.host.env[variable];
    if (found) return plainWord(found, { kind: 'environment', detail: variable });
    value = conf.section('environment', argument).find(({ name }) => name === variable.toLowerCase())?.setting.value;
  }
  return value;
}

/** Only the same name and its `no` form count, so the file's `soft` is still added, and overrides a line's `hard`. */
function isAlreadySet(name: string, names: ReadonlySet<string>): boolean {
  if (names.has(name) || names.has(`no${name}`) || names.has(OPPOSITES[name] ?? name)) return true;
  return name.startsWith('no') && names.has(name.slice(2));
}

export function addConfigured({ options, source, target }: MountRequest, step: HelperStep): readonly Option[] {
  const { context, release } = step;
  const conf = loadConf(context, release);
  if (conf.bindings.length === 0) return options;
  if (conf.fatal) step.refuse({ rule: 'nfs/conf-syntax', severity: 'error', at: conf.fatal.setting.place, ...CRASH });

  const bindings = [
    ...(target ? conf.section(SECTIONS.mountPoint, normalPath(target.text)) : []),
    ...(source ? conf.section(SECTIONS.server, source.text.split(':')[0]) : []),
    ...conf.section(SECTIONS.global, undefined),
  ];
  // Older releases look only for `name=`, anywhere in the text of the line.
  const line = release.rewrittenConf ? '' : joinWords(options).toLowerCase();
  const names = new Set(release.rewrittenConf ? options.map(({ name }) => name) : []);
  let hasVersion = [...names].some(isVersion);
  const added: Option[] = [];
  for (const binding of bindings) {
    const name = optionName(binding);
    if (isAlreadySet(name, names) || line.includes(`${binding.name}=`)) continue;
    if (release.rewrittenConf && isVersion(name)) {
      if (hasVersion) continue;
      hasVersion = true;
    }
    const value = expand(binding, conf, step);
    if (!value) continue;
    const option = optionOf(binding, value);
    names.add(option?.name ?? name);
    if (option) added.push(option);
  }
  return [...options, ...splitOptions(release.rewrittenConf ? added : added.toReversed(), 'Libmount')];
}
