import type { Compilation, EarlyExit, Helper, MountRequest } from '../plugin-api/helper.js';
import type { Rule } from '../plugin-api/rule.js';
import type { BootNeeds, Driver, Filesystem } from '../plugin-api/table.js';
import { runFilesystem } from '../kernel/filesystem.js';
import { helperOptions, unparsableOption } from '../libmount/helper-options.js';
import { libmountOf } from '../libmount/releases.js';
import { isUnattended, sortOptions, type MountEntry } from '../libmount/sort-options.js';
import { readCommandLine } from '../../base/syntax/arguments.js';
import type { Entry } from '../../base/syntax/entry.js';
import { joinWords, splitOptions, type Option } from '../../base/syntax/options.js';
import { DEFAULT, plainWord, wordAt, type Place, type Word } from '../../base/syntax/words.js';
import { listOf, quote } from '../../base/text/display.js';
import { InputError } from '../../base/text/errors.js';
import { dropFixesThatDuplicate } from './duplicate-fixes.js';
import type { Located } from './merge-findings.js';
import type { HelperPlugin } from './registry.js';
import { resolveType } from './resolve-type.js';
import type { Visitor } from './rule-runner.js';
import type { Run } from './run.js';
import type { RunSettings } from './settings.js';

/** One run of a helper, and its result. */
export interface Invocation {
  place: Place;
  plugin: HelperPlugin;
  program: string;
  args(): readonly Word[];
  outcome: Compilation | EarlyExit;
  /** False where the entry was compiled as the type that was meant, which mount(8) would not do. */
  reached: boolean;
  /** False where mount(8) refuses the options itself. */
  started: boolean;
}

/** The result of checking one entry. A type with neither a helper nor a table has neither an invocation nor a driver. */
export interface CheckedEntry {
  entry: MountEntry;
  invocation: Invocation | undefined;
  /** Set if the options go directly to the kernel. */
  driver: Driver | undefined;
  /** What was found about it, also in the files that it names. */
  findings: readonly Located[];

  /** The type that it was checked as. */
  type: string;
  /** What it needs at boot, according to its helper or table. */
  needs: BootNeeds;
}

/** The plugin or table, and the rules, that see the entries of one type. */
interface Route {
  type: string;
  plugin: HelperPlugin | undefined;
  table: Filesystem | undefined;
  filesystem: Run['filesystem'];
  entryVisitors: Visitor<MountEntry>[];
  mountVisitors: Visitor<Compilation>[];
}

const NO_SWITCHES = {};

function routeFor(type: string, { registry, target }: RunSettings): Route {
  const plugin = registry.pluginFor(type, target);
  const filesystem = plugin?.helper.types[type];
  const applies = (rule: Rule) => registry.rules.get(rule.id) === rule && (rule.types?.includes(type) ?? true);
  return {
    type,
    plugin,
    table: registry.tableFor(type),
    filesystem: filesystem && { ...filesystem, network: plugin.helper.network },
    entryVisitors: [...registry.rules.values()]
      .filter(applies)
      .flatMap((rule) => (rule.entry ? { rule, visit: rule.entry } : [])),
    mountVisitors: (plugin?.rules ?? [])
      .filter(applies)
      .flatMap((rule) => (rule.mount ? { rule, visit: rule.mount } : [])),
  };
}

/** Removing `nouser` from `user,nouser` would let every user mount the entry. */
function dropFixesThatRestoreOverridden(findings: readonly Located[], { overridden }: MountEntry): void {
  for (const finding of findings)
    if (finding.effect !== 'mounts' && overridden.some(({ later }) => later.origin === finding.place))
      finding.fix = undefined;
}

function requestFor(entry: MountEntry, type: string, options: readonly Option[]): MountRequest {
  const { source, target } = entry;
  return { type, source, target, options, switches: NO_SWITCHES, unattended: isUnattended(entry) };
}

/** Runs entries and command lines through mount(8), the helper and the kernel, and shows each to the rules. */
export class Pipeline {
  readonly run: Run;
  readonly #routes = new Map<string, Route>();

  constructor(run: Run) {
    this.run = run;
  }

  #select(type: string): Route {
    let route = this.#routes.get(type);
    if (!route) this.#routes.set(type, (route = routeFor(type, this.run.settings)));
    const { run } = this;
    run.type = route.type;
    run.filesystem = route.filesystem;
    run.table = route.table;
    run.checksOptions = (route.plugin ?? route.table) !== undefined;
    return route;
  }

  entry(written: Entry): CheckedEntry {
    const { run } = this;
    const entry = sortOptions(written, libmountOf(run.target));
    const first = run.findings.length;
    const mounted = run.about(entry.place, (subject) => {
      const { type, problem } = resolveType(entry, run.settings.registry);
      const route = this.#select(this.#typeOnDisk(entry, type));
      if (problem) run.report(problem);
      run.visit(route.entryVisitors, entry);
      const { invocation, driver } = this.#mount(entry, route, !problem);
      if (subject.pending.some(({ fix }) => fix)) {
        dropFixesThatDuplicate(subject.pending, entry.options, run.vocabulary);
        dropFixesThatRestoreOverridden(subject.pending, entry);
      }
      return { invocation, driver };
    });

    return {
      entry,
      type: run.type,
      ...mounted,
      findings: run.findings.slice(first),
      needs: run.table?.bootNeeds?.(entry, run.target) ?? { network: run.filesystem?.network || undefined },
    };
  }

  /** For `auto` or a list of types, mount(8) uses the type that it finds on the device. */
  #typeOnDisk(entry: MountEntry, type: string): string {
    const { machine, settings } = this.run;
    const format = type === 'auto' || type.includes(',') ? machine?.diskOf(entry)?.format : undefined;
    const isTried = format !== undefined && (type === 'auto' || type.split(',').includes(format));
    return isTried && settings.registry.tableFor(format) ? format : type;
  }

  #mount(entry: MountEntry, route: Route, reached: boolean): Pick<CheckedEntry, 'invocation' | 'driver'> {
    const { run } = this;
    const { type, plugin, table, filesystem, mountVisitors } = route;
    const isDirectCall = entry.mountedBy === 'mount(2)';
    const unparsable =
      isDirectCall || plugin?.helper.bypassesLibmount || type === 'swap'
        ? undefined
        : unparsableOption(entry, libmountOf(run.target));
    if (unparsable)
      run.report({
        rule: 'bad-value',
        at: unparsable.origin,
        message: `mount(8) refuses ${quote(unparsable.shown)}${unparsable.value ? '' : ', because it has no value'}`,
        advice: unparsable.value ? 'write a decimal id, or a name' : 'add a value, or remove the option',
      });
    if (!plugin) return { invocation: undefined, driver: table && runFilesystem(table, type, entry, run, run.machine) };
    const { helper } = plugin;
    if (isDirectCall)
      return { invocation: undefined, driver: helper.checkData?.(requestFor(entry, type, entry.own), run) };

    const { source, target, place } = entry;
    const words = helper.bypassesLibmount ? entry.options : helperOptions(entry, run.host, libmountOf(run.target));
    const outcome = helper.compile(requestFor(entry, type, splitOptions(words, helper.dialect)), run);
    run.visit(mountVisitors, outcome);
    const args = () => [
      ...(source && target ? [source, target] : []),
      plainWord('-o', DEFAULT),
      { text: joinWords(words), shown: joinWords(words, 'shown'), origin: place },
    ];
    const program = filesystem?.program ?? '';
    return {
      invocation: { place, plugin, program, args, outcome, reached, started: !unparsable },
      driver: undefined,
    };
  }

  /** `prepare` sees the request before it is compiled, and may change it. */
  command(
    [path = '', ...args]: readonly string[],
    prepare: (request: MountRequest, helper: Helper) => MountRequest = (request) => request,
  ): Invocation {
    const { run } = this;
    const { registry, showSecrets } = run.settings;
    const program = path.slice(path.lastIndexOf('/') + 1);
    const { plugin, mountVisitors } = this.#select(registry.typeOfProgram(program) ?? '');
    if (!plugin) {
      const known = new Set(registry.helpers.flatMap(({ helper }) => Object.keys(helper.programs)));
      // Do not quote an argument that looks like options, because it may contain a password.
      throw new InputError(
        `${/[=%]/.test(program) ? 'the first argument' : quote(program)} is not a known mount helper; use ${listOf([...known])}`,
      );
    }
    const commandLine = readCommandLine(program, args, run.vocabulary, showSecrets);
    const outcome = run.about(commandLine.place, () => {
      const request = plugin.helper.readArguments(commandLine, run.type, run);
      if ('exitStatus' in request) return request;
      const compilation = plugin.helper.compile(prepare(request, plugin.helper), run);
      run.visit(mountVisitors, compilation);
      return compilation;
    });
    const words = () => commandLine.args.map(({ source, start, end }) => wordAt(source, start, end));
    return { place: commandLine.place, plugin, program, args: words, outcome, reached: true, started: true };
  }
}
