// The causes of one failed mount: from mount(8)'s output, the filesystem's hook, and the line of fstab.
import type { RunSettings } from '../../engine/pipeline/run.js';
import type { Cause } from '../../engine/plugin-api/diagnosis.js';
import type { Mount } from '../../model/boot/mount.js';
import type { LogRecord } from '../../read/log/records.js';
import { errnoOf, printedSource, type LoggedAttempt, type AttemptFinder } from './attempts.js';
import { unitCauses } from './boot-messages.js';
import { diagnoseWith } from './filesystems.js';
import { decisiveCauses, missingHelper, possibleCauses, swapCauses, type MountAttempt } from './mount-messages.js';

const messagesOf = (records: readonly LogRecord[] = []) => records.map(({ message }) => message);

export class AttemptJudge {
  readonly #settings: RunSettings;
  readonly #finder: AttemptFinder;

  constructor(settings: RunSettings, finder: AttemptFinder) {
    this.#settings = settings;
    this.#finder = finder;
  }

  #evidence({ output, kernel, mount, target }: LoggedAttempt) {
    const said = output?.records ?? [];
    const ofLines = this.#finder.writerOfLines(said) ?? this.#finder.writerOfLines(kernel);
    const ofMount = this.#finder.writerOfMount(mount);
    const printed = printedSource(said);
    const outcome = mount?.checked?.invocation?.outcome;
    const isRefused = said.some(({ message }) => /wrong fs type|or bad option/.test(message));
    const failure: MountAttempt = {
      errno: isRefused ? 'EINVAL' : (errnoOf(said) ?? errnoOf(kernel)),
      output: messagesOf(said),
      kernelLog: messagesOf(kernel),
      target: this.#settings.target,
      registry: this.#settings.registry,
      type: (ofMount ?? ofLines)?.type ?? 'auto',
      source: mount?.source ?? printed,
      options: mount?.checked?.entry.options,
      mount: outcome && 'request' in outcome ? outcome : undefined,
      mountPoint: target,
      device: printed?.startsWith('/dev/') ? printed : mount?.device,
    };
    return { failure, ofMount, ofLines };
  }

  /** The causes that the output of mount(8) proves. The kernel's lines are then about something else. */
  decisive(attempt: LoggedAttempt): readonly Cause[] {
    const { failure } = this.#evidence(attempt);
    const isSwap = attempt.output?.records[0]?.program === 'swapon' || attempt.mount?.role === 'swap';
    return isSwap ? swapCauses(failure) : decisiveCauses(failure);
  }

  /** The causes that the filesystem's `diagnose` hook finds. */
  byFilesystem(attempt: LoggedAttempt): readonly Cause[] {
    const { failure, ofMount, ofLines } = this.#evidence(attempt);
    const own = diagnoseWith(ofMount ?? ofLines, failure);
    if (own.length > 0 || !ofMount || !ofLines || ofLines.hooks === ofMount.hooks) return own;
    return diagnoseWith(ofLines, { ...failure, type: ofLines.type, mount: undefined });
  }

  /** Empty where the log does not show a cause. */
  causes(attempt: LoggedAttempt): readonly Cause[] {
    const { incident, mount, output, otherOutputs = [] } = attempt;
    const { failure, ofLines } = this.#evidence(attempt);
    const isRemote = mount ? mount.servers.length > 0 : ofLines?.hasHelper;
    const ofUnit = incident ? unitCauses(incident, isRemote, !mount || mount.fault !== undefined) : [];
    const decisive = this.decisive(attempt);
    if (decisive[0]?.kind === 'mount-point' && ofUnit[0]?.kind === 'mount-point') return ofUnit;
    const own = this.byFilesystem(attempt);
    if (decisive.length === 1 || (decisive.length > 0 && own.length !== 1)) return decisive;
    const helper = missingHelper(failure);
    if (helper.length > 0 && own[0]?.kind !== 'helper') {
      // Given an address, the kernel mounts some shares without their helper, and then fails for the usual reasons.
      const hasAskedServer = own.length > 0 && !/^(EINVAL|EHOSTUNREACH|)$/.test(failure.errno ?? '');
      return hasAskedServer ? [...own, ...helper] : helper;
    }
    const found = [own, narrowed(possibleCauses(failure), mount), ofUnit].find(({ length }) => length > 0) ?? [];
    if (mount && attempt.kernel.length > 0 && found.length === 1) return found;
    const others = otherOutputs.flatMap((other) =>
      other === output ? [] : this.causes({ ...attempt, output: other, otherOutputs: [] }),
    );
    return [...found, ...others.filter((other) => !found.some(({ kind }) => kind === other.kind))];
  }
}

/** An option is the least likely cause where the line has none of its own, or `lint` has checked them all. */
function narrowed(causes: readonly Cause[], mount: Mount | undefined): readonly Cause[] {
  const [first, ...rest] = causes;
  if (!mount?.checked || first?.kind !== 'option' || rest.length < 2 || mount.fault || mount.risky) return causes;
  if (mount.checked.entry.own.length === 0) return rest;
  return mount.checked.driver ? [...rest, first] : causes;
}
