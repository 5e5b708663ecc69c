import type { Helper, MountRequest } from '../../engine/plugin-api/helper.js';
import type { MountSystem } from '../../engine/plugin-api/mounting.js';
import { hasDriver } from '../../survey/drivers.js';
import { selectFindings } from '../../judge/lint/diagnostics.js';
import { publishPlan } from '../../engine/pipeline/publish-plan.js';
import { Run, type RunSettings } from '../../engine/pipeline/run.js';
import { Pipeline } from '../../engine/pipeline/stages.js';
import { describeError, InputError } from '../../base/text/errors.js';
import { askPassword } from './ask-password.js';
import { findProgram, runAndListen, runProgram } from './children.js';
import { followKernelLog } from './kernel-log.js';
import { loadMountCall } from './syscall.js';

export interface MountOrder {
  /** The helper's name and arguments. */
  argv: readonly string[];
  /** Given to `mountwright mount` itself, since not every helper has flags for them. */
  switches: MountRequest['switches'];
  /** Try the mount even if the kernel is expected to refuse it. */
  force: boolean;
  say(message: string): void;
}

/** Ends the run with a helper's own exit status. */
export class MountError extends InputError {
  readonly exitStatus: number;

  constructor(message: string, exitStatus: number) {
    super(message);
    this.exitStatus = exitStatus;
  }
}

/** The mount is made on the directory entered here, so replacing a symlink in its path later has no effect. */
function enterMountPoint({ target }: MountRequest, { mounting, component }: Helper): void {
  if (!mounting)
    throw new InputError(
      `${component.name} cannot be mounted by Mountwright; use \`mountwright compile\` to see its command`,
    );
  if (process.geteuid?.() !== 0)
    throw new MountError(
      'only root can mount, and this helper is never setuid; use sudo',
      mounting.exitStatuses.notRoot,
    );
  try {
    process.chdir(target?.text ?? '');
  } catch (error) {
    throw new MountError(
      `cannot enter the mount point ${target?.shown}: ${describeError(error)}`,
      mounting.exitStatuses.badMountPoint,
    );
  }
}

async function createSystem(
  { host, registry, target }: RunSettings,
  say: MountOrder['say'],
  verbose: boolean,
  startedIn: string,
): Promise<MountSystem> {
  const callMount = await loadMountCall();
  let readLog: (() => string[]) | undefined;
  // What was logged before an attempt says nothing about it.
  const skipLog = () => (readLog ??= followKernelLog())();
  return {
    canCallMount: callMount !== undefined,
    mount(call) {
      skipLog();
      return callMount ? callMount(call) : 'ENOSYS';
    },
    kernelLog: () => readLog?.() ?? [],
    hasDriver: (type) => hasDriver(host, type) !== false,
    askPassword,
    findProgram,
    installAdvice: (program) => registry.installAdvice(program, target),
    run: (path, args, env, secrets) => runProgram(path, args, env, secrets, startedIn),
    runAndListen(path, args) {
      skipLog();
      return runAndListen(path, args, startedIn);
    },
    say,
    trace: verbose ? say : () => {},
  };
}

/** Checks a helper's arguments and carries out the plan. Returns the status that the helper would. */
export async function mount(settings: RunSettings, { argv, switches, force, say }: MountOrder): Promise<number> {
  const startedIn = process.cwd();
  const run = new Run(settings);
  const invocation = new Pipeline(run).command(argv, (request, helper) => {
    enterMountPoint(request, helper);
    return { ...request, switches: { ...request.switches, ...switches } };
  });
  const { outcome, plugin, program } = invocation;
  const verbose = 'request' in outcome && outcome.request.switches.verbose === true;
  const findings = selectFindings(run.findings, new Map());
  for (const { severity, message, rule, place } of findings) {
    const where =
      place.source === invocation.place.source ? '' : `${place.source.name}:${place.source.lineAt(place.start).line}: `;
    if (severity !== 'info' || verbose) say(`${where}${severity}: ${message} [${rule.id}]`);
  }
  if ('exitStatus' in outcome) {
    if (findings.length === 0)
      say(
        `this is Mountwright, in place of ${program} version: ${settings.target.release(plugin.helper.component.name)}; see mountwright mount --help`,
      );
    return outcome.exitStatus;
  }
  const { refusal } = outcome;
  if (refusal && (refusal.by === 'helper' || !force)) {
    say(
      `nothing was tried${refusal.by === 'kernel' ? '; to try the mount anyway, add --force or set MOUNTWRIGHT_FORCE=1' : ''}`,
    );
    return refusal.exitStatus;
  }
  if (verbose)
    for (const [index, step] of publishPlan(invocation, settings).steps.entries()) say(`step ${index + 1}: ${step}`);
  return plugin.helper.mounting?.execute(outcome, await createSystem(settings, say, verbose, startedIn)) ?? 1;
}
