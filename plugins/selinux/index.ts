// SELinux's options, on any type. Where SELinux is off, mount(8) ignores them.
import { decodeBytes, inRange, MS, placeIn, quote } from 'mountwright/plugin';
import type { Finding, MountEntry, Option, Plugin, Rule, RuleContext } from 'mountwright/plugin';

const isLabel = ({ name }: Option) => name.endsWith('context') && /^(fs|def|root)?context$/.test(name);
const CATEGORY = /^c\d+(\.c\d+)?(-s\d+(:c\d+(\.c\d+)?)?)?$/;
/** The level may also have a name, such as SystemLow, which mount(8) translates. */
const CONTEXT = /^[\w.-]+:[\w.-]+:[\w.-]+:[a-z].*(?<![:,])$/i;
const ON_BY_DEFAULT = ['rhel', 'fedora', 'amazonlinux'];
/** SELinux stores no per-file labels on these types, so there is no default to set. */
const WITHOUT_LABELS = /^(tmpfs|cifs|smb3|vfat|msdos|exfat|iso9660|udf)$/;

function stateOf({ probe, host, target }: RuleContext): 'on' | 'off' | 'usually on' | 'unknown' {
  const config = probe ? host.readFile('/etc/selinux/config') : undefined;
  if (config?.state === 'read') {
    if (/^SELINUX=disabled/m.test(decodeBytes(config.bytes))) return 'off';
    if (typeof host.stat('/sys/fs/selinux/enforce') === 'object') return 'on';
  } else if (config?.state === 'missing' && host.running) return 'off';
  return ON_BY_DEFAULT.includes(target.vendor ?? '') ? 'usually on' : 'unknown';
}

function reportRefusal(option: Option, reason: string, advice: string, context: RuleContext): void {
  const state = stateOf(context);
  const severities: Record<typeof state, Partial<Finding>> = {
    on: { severity: 'error' },
    'usually on': { effect: 'probably-fails' },
    unknown: { effect: 'unknown' },
    off: { severity: 'info' },
  };
  const where = state === 'on' ? '' : state === 'off' ? ' once SELinux is turned on' : ' where SELinux is on';
  const message = `${quote(option.shown)} will be refused${where}, because ${reason}`;
  context.report({ at: option.origin, message, advice, ...severities[state] });
}

/** The categories after a comma become options, which fail the mount whether SELinux is on or not. */
function reportSplitLabel(label: Option, categories: readonly Option[], context: RuleContext): void {
  const [first, last] = [label.origin, categories.at(-1)?.origin];
  if (first.kind !== 'text' || last?.kind !== 'text') return;
  const valueStart = first.start + label.name.length + 1;
  const isAsWritten = first.source.text.startsWith(`${label.name}=`, first.start);
  const quoted = `${label.name}="${[label.value, ...categories.map(({ text }) => text)].join()}"`;
  context.report({
    rule: 'selinux/unquoted-comma',
    at: placeIn(first.source, first.start, last.end),
    message: `the comma ends the label, so ${quote(categories[0]?.shown ?? '')} is read as an option of the filesystem`,
    advice: `put the label in double quotes: ${quote(quoted)}`,
    fix: isAsWritten ? [valueStart, last.end].map((at) => ({ start: at, end: at, text: '"' })) : undefined,
  });
}

function checkLabel(option: Option, { type }: MountEntry, context: RuleContext): void {
  const { name, value } = option;
  const label = (value ?? '').replace(/^"(.*)"$/s, '$1');
  // Other rules report an open quote and a variable.
  if (/["$]/.test(label)) return;
  if (option.text === 'rootcontext=@target') {
    if (inRange(context.target.release('util-linux'), '..2.39'))
      reportRefusal(option, 'mount(8) supports `@target` only from util-linux 2.39', 'write the label itself', context);
    return;
  }
  if (CONTEXT.test(label)) {
    if (name === 'defcontext' && WITHOUT_LABELS.test(type.text))
      reportRefusal(option, `it does not apply to ${type.shown}`, 'write `context=` or `rootcontext=`', context);
    return;
  }
  if (label.startsWith("'"))
    return reportRefusal(option, 'the single quotes become part of the label', 'write double quotes', context);
  const example = `${name}=system_u:object_r:${/\w+_t\b/.exec(label)?.[0] ?? 'TYPE'}:s0`;
  reportRefusal(
    option,
    'a label needs a user, a role, a type and a level',
    `write it as in ${quote(example)}`,
    context,
  );
}

const onDisk = (options: string) => `LABEL=web /srv xfs ${options} 0 0\n`;
const LABEL = 'system_u:object_r:httpd_sys_content_t:s0';

const badLabel: Rule = {
  id: 'selinux/bad-label',
  severity: 'warning',
  summary:
    'SELinux refuses `context=` or a related option: the label is not complete, or the options conflict. This is an error if SELinux is found to be on. The rule does not check whether the policy defines the label.',
  example: { bad: onDisk('context=httpd_sys_content_t'), good: onDisk(`context=${LABEL}`) },
  entry(entry, context) {
    const { options, flags } = entry;
    if (!options.some(isLabel) || flags & (MS.BIND | MS.MOVE)) return;
    for (const [index, option] of options.entries()) {
      if (!isLabel(option)) continue;
      const following = options.slice(index + 1);
      const end = following.findIndex(({ text }) => !CATEGORY.test(text));
      const categories = /^[^"']*:c[\d.c]+$/.test(option.value ?? '')
        ? following.slice(0, end === -1 ? undefined : end)
        : [];
      if (categories.length > 0) reportSplitLabel(option, categories, context);
      else if (option.name === 'defcontext' && options.some(({ name }) => name === 'context'))
        reportRefusal(option, '`context=` already labels every file', 'remove one of them', context);
      else checkLabel(option, entry, context);
    }
  },
};

const unquotedComma: Rule = {
  id: 'selinux/unquoted-comma',
  severity: 'warning',
  role: 'cause',
  effect: 'probably-fails',
  summary: 'A label with several categories has a comma, which ends the option unless the label is in double quotes.',
  example: { bad: onDisk(`context=${LABEL}:c1,c2`), good: onDisk(`context="${LABEL}:c1,c2"`) },
};

export const selinux: Plugin = { name: 'selinux', rules: [badLabel, unquotedComma] };
