import type { EntrySource } from './entry-source.js';
import type { FileKind } from './file-kind.js';
import type { Helper } from './helper.js';
import type { Plugin } from './plugin.js';
import type { Rule } from './rule.js';
import type { Filesystem } from './table.js';
import { InputError } from '../../base/text/errors.js';
import { Speller } from '../../base/text/spelling.js';

type TypeName<Value> = Value extends string
  ? 'string'
  : Value extends boolean
    ? 'boolean'
    : Value extends readonly unknown[]
      ? 'array'
      : Value extends (...args: never) => unknown
        ? 'function'
        : 'object';

/** For each key of an interface, its type; `?` marks an optional key. The compiler keeps the two in step. */
type Shape<Of> = {
  readonly [Key in keyof Required<Of>]: `${TypeName<NonNullable<Of[Key]>>}${undefined extends Of[Key] ? '?' : ''}`;
};

const PLUGIN: Shape<Plugin> = {
  name: 'string',
  rules: 'array?',
  helper: 'object?',
  filesystems: 'array?',
  needs: 'object?',
  packages: 'object?',
  fileKinds: 'array?',
  sources: 'array?',
};
const SOURCE: Shape<EntrySource> = {
  name: 'string',
  matchesPath: 'function',
  matchesText: 'function',
  isTable: 'boolean?',
  stumblesOn: 'array?',
  read: 'function',
};
const FILESYSTEM: Shape<Filesystem> = {
  types: 'array',
  about: 'string',
  options: 'function',
  conflicts: 'function?',
  linux: 'string?',
  vendor: 'object?',
  leftOutBy: 'object?',
  withoutDriver: 'string?',
  series: 'array?',
  quirks: 'object?',
  replacedByVendors: 'boolean?',
  genericParser: 'string?',
  tokenParser: 'string?',
  skipsUnknown: 'string?',
  sloppyAnywhere: 'string?',
  skipsAtRemount: 'string?',
  refusesAtNewRemount: 'string?',
  inParts: 'function?',
  otherReader: 'function?',
  readBy: 'string?',
  helper: 'string?',
  whyIncomplete: 'string?',
  formerTypes: 'object?',
  keepsOwners: 'boolean?',
  disk: 'object?',
  unsupportedRule: 'string?',
  shown: 'object?',
  defaults: 'object?',
  usualName: 'function?',
  continues: 'function?',
  readValue: 'function?',
  apply: 'function?',
  check: 'function?',
  programs: 'array?',
  checkEntry: 'function?',
  needs: 'function?',
  bootNeeds: 'function?',
  logPrefix: 'object?',
  diagnose: 'function?',
};
const RULE: Shape<Rule> = {
  id: 'string',
  severity: 'string',
  summary: 'string',
  role: 'string?',
  once: 'boolean?',
  effect: 'string?',
  hangs: 'boolean?',
  example: 'object?',
  types: 'array?',
  entry: 'function?',
  mount: 'function?',
};
const FILE_KIND: Shape<FileKind> = {
  name: 'string',
  matchesName: 'function',
  matchesLine: 'function',
  zones: 'function',
  isSought: 'function?',
  whenExposed: 'string?',
  read: 'function',
  check: 'function',
  records: 'function',
  migrate: 'function?',
};
const HELPER: Shape<Helper> = {
  component: 'object',
  releases: 'string',
  types: 'object',
  programs: 'object',
  network: 'boolean',
  dialect: 'string',
  options: 'array',
  readArguments: 'function',
  compile: 'function',
  isValidConfig: 'function',
  about: 'string?',
  takesNoPassword: 'boolean?',
  plannedOnRequest: 'boolean?',
  checkData: 'function?',
  isOptional: 'function?',
  versionProbe: 'object?',
  formerTypes: 'object?',
  usualSource: 'object?',
  ownSource: 'object?',
  bypassesLibmount: 'boolean?',
  runtime: 'object?',
  mounting: 'object?',
  logPrefix: 'object?',
  diagnose: 'function?',
  migrate: 'function?',
  conversions: 'object?',
  asEntry: 'function?',
  asCommand: 'function?',
};

const typeOf = (value: unknown) => (Array.isArray(value) ? 'array' : value === null ? 'null' : typeof value);

function findProblem(value: unknown, shape: Readonly<Record<string, string>>, what: string): string | undefined {
  if (typeOf(value) !== 'object') return `${what} must be an object`;
  const given = value as Record<string, unknown>;
  const stray = Object.keys(given).find((key) => !Object.hasOwn(shape, key));
  if (stray !== undefined) {
    const nearest = new Speller(Object.keys(shape)).nearest(stray);
    return `${what} has the unknown key \`${stray}\`; ${nearest ? `did you mean \`${nearest}\`?` : `the keys are ${Object.keys(shape).join(', ')}`}`;
  }
  const wrong = Object.entries(shape).find(
    ([key, type]) => typeOf(given[key]) !== type.replace('?', '') && !(given[key] === undefined && type.endsWith('?')),
  );
  return wrong && `in ${what}, \`${wrong[0]}\` must be of type ${wrong[1].replace('?', '')}`;
}

/** Checks a third-party plugin when it is loaded. Otherwise a misspelled hook would be ignored without a message. */
export function checkPlugin(candidate: unknown, label: string): Plugin {
  const refuseIf = (problem: string | false | undefined) => {
    if (problem) throw new InputError(`plugin ${label}: ${problem}`);
  };
  refuseIf(findProblem(candidate, PLUGIN, 'the default export'));
  const plugin = candidate as Plugin;
  for (const rule of plugin.rules ?? []) {
    refuseIf(findProblem(rule, RULE, `the rule ${(rule as { id?: string } | null)?.id ?? ''}`));
    refuseIf(
      !/^[\w@.-]+(\/[\w.-]+)+$/.test(rule.id) &&
        `the rule id \`${rule.id}\` needs a prefix, as in \`${plugin.name}/${rule.id}\``,
    );
    refuseIf(
      !['error', 'warning', 'info', 'off'].includes(rule.severity) &&
        `the rule ${rule.id} needs the severity error, warning, info or off`,
    );
  }
  for (const kind of plugin.fileKinds ?? []) refuseIf(findProblem(kind, FILE_KIND, 'a file kind'));
  for (const source of plugin.sources ?? []) refuseIf(findProblem(source, SOURCE, 'a source'));
  for (const table of plugin.filesystems ?? []) refuseIf(findProblem(table, FILESYSTEM, 'a filesystem'));
  if (plugin.helper) refuseIf(findProblem(plugin.helper, HELPER, 'the helper'));
  return plugin;
}
