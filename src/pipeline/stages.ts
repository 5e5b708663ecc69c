import type { Compilation, EarlyExit, Helper, MountRequest } from '../api/helper.js';
import type { Rule } from '../api/rule.js';
import { helperOptions, unparsableOption } from '../mount8/helper-options.js';
import { isUnattended, sortOptions, type MountEntry } from '../mount8/sort-options.js';
import { readCommandLine } from '../syntax/arguments.js';
import type { Entry } from '../syntax/entry.js';
import { joinWords, splitOptions } from '../syntax/options.js';
import { DEFAULT, plainWord, wordAt, type Place, type Word } from '../syntax/words.js';
import { listOf, quote } from '../text/display.js';
import { InputError } from '../text/errors.js';
import type { HelperPlugin } from './registry.js';
import { resolveType } from './resolve-type.js';
import type { Run, Settings, Visitor } from './run.js';

/** One start of a helper, and what came of it. */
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

/** The plugin and the rules that see the entries of one type. */
interface Route {
  plugin: HelperPlugin | undefined;
  filesystem: Run['filesystem'];
  entryVisitors: Visitor<MountEntry>[];
  mountVisitors: Visitor<Compilation>[];
}

const NO_SWITCHES = {};

function routeFor(type: string, { registry, target }: Settings): Route {
  const plugin = registry.pluginFor(type, target);
  const filesystem = plugin?.helper.types[type];
  const applies = (rule: Rule) => rule.types?.includes(type) ?? true;
  return {
    plugin,
    filesystem: filesystem && { ...filesystem, network: plugin.helper.network },
    entryVisitors: [...registry.rules.values()]
      .filter(applies)
      .flatMap((rule) => (rule.entry ? { rule, visit: rule.entry } : [])),
    mountVisitors: (plugin?.rules ?? [])
      .filter(applies)
      .flatMap((rule) => (rule.mount ? { rule, visit: rule.mount } : [])),
  };
}

/** Runs entries and command lines through mount(8), the helper and the kernel, and shows each to the rules. */
export class Pipeline {
  readonly run: Run;
  readonly #routes = new Map<string, Route>();

  constructor(run: Run) {
    this.run = run;
  }

  #select(type: string): Route {
    const { run } = this;
    let route = this.#routes.get(type);
    if (!route) this.#routes.set(type, (route = routeFor(type, run.settings)));
    run.type = type;
    run.filesystem = route.filesystem;
    return route;
  }

  entry(written: Entry): { entry: MountEntry; invocation: Invocation | undefined } {
    const { run } = this;
    const entry = sortOptions(written);
    const invocation = run.about(entry.place, (): Invocation | undefined => {
      const { type, problem } = resolveType(entry, run.settings.registry);
      const { plugin, filesystem, entryVisitors, mountVisitors } = this.#select(type);
      if (problem) run.report(problem);
      run.visit(entryVisitors, entry);
      const unparsable = plugin?.helper.bypassesLibmount || type === 'swap' ? undefined : unparsableOption(entry);
      if (unparsable)
        run.report({
          rule: 'bad-value',
          at: unparsable.origin,
          message: `mount(8) refuses ${quote(unparsable.shown)} for want of a value; give it one, or remove it`,
        });
      if (!plugin) return undefined;

      const { source, target } = entry;
      const words = plugin.helper.bypassesLibmount ? entry.options : helperOptions(entry, run.host);
      const options = splitOptions(words, plugin.helper.dialect);
      const request: MountRequest = {
        type,
        source,
        target,
        options,
        switches: NO_SWITCHES,
        unattended: isUnattended(entry),
      };
      const outcome = plugin.helper.compile(request, run);
      run.visit(mountVisitors, outcome);
      const args = () => [
        ...(source && target ? [source, target] : []),
        plainWord('-o', DEFAULT),
        { text: joinWords(words), shown: joinWords(words, 'shown'), origin: entry.place },
      ];
      return {
        place: entry.place,
        plugin,
        program: filesystem?.program ?? '',
        args,
        outcome,
        reached: !problem,
        started: !unparsable,
      };
    });
    return { entry, invocation };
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
      // Whatever stands here is a program's name unless it holds options, which may hold a password.
      throw new InputError(
        `${/[=%]/.test(program) ? 'that' : quote(program)} is not a known mount helper; use ${listOf([...known])}`,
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
