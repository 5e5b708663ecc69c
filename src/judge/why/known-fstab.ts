// What the model says of the fstab that a log is joined to: its lines, their faults, and the repairs of `lint`.
import type { Located } from '../../engine/pipeline/merge-findings.js';
import { summarizeCauses, type Cause, type CauseKind } from '../../engine/plugin-api/diagnosis.js';
import { unitOf, type BootModel } from '../../model/boot/model.js';
import { lineOf, type Mount } from '../../model/boot/mount.js';
import { simulate, type Boot, type Failure } from '../../model/boot/simulate.js';
import type { Unit } from '../../model/boot/units.js';
import { matchesFullName } from '../../read/log/unit-names.js';
import { blameFor, describeFailure, unitName } from '../boot/phrases.js';

/** A failure that the model predicts. */
export interface PredictedCause extends Cause {
  readonly isCertain: boolean;
}

/** The rules whose findings are not about an option. */
const RULES: Partial<Record<CauseKind, string>> = {
  syntax:
    'file-encoding line-endings lookalike-character unescaped-space space-in-options missing-field joined-fields field-order ' +
    'wrapped-line pasted-command misplaced-comment malformed-line bad-mount-point bad-escape unclosed-quote bad-arguments duplicate-target',
  name: 'unresolved-host',
  login: 'password-prompt cifs/missing-user ssh-login',
  file: 'missing-file cifs/credentials-syntax missing-branch',
  'mount-point': 'missing-mount-point',
  helper: 'missing-helper',
  driver: 'unknown-type unsupported-type denied-module none-without-bind unmet-prerequisite',
  device: 'missing-device device-not-at-boot unopened-volume device-in-use ambiguous-device',
  type: 'wrong-type',
  damaged: 'damaged-filesystem unsupported-feature bad-swap-file',
};
const FAILURES: Partial<Record<Failure['kind'], CauseKind>> = {
  'no-device': 'device',
  'no-file': 'file',
  'no-layer': 'file',
  'too-early': 'unreachable',
  masked: 'dependency',
  'need-missing': 'dependency',
};

function causeOfFinding(finding: Located, mount: Mount): PredictedCause {
  const { rule, place, wording, severity } = finding;
  const { entry } = mount.checked ?? {};
  const at = entry?.options.find(
    ({ origin }) =>
      origin.kind === 'text' &&
      origin.source === place.source &&
      origin.start <= place.start &&
      place.start < origin.end,
  );
  const listed = Object.entries(RULES).find(([, ids]) => ids.split(' ').includes(rule.id))?.[0] as
    CauseKind | undefined;
  const isSource = place.start === entry?.source?.origin.start;
  const kind =
    listed === 'device' && !mount.device
      ? 'file'
      : (listed ?? (isSource ? (mount.checked?.invocation ? 'syntax' : 'device') : 'option'));
  const option = kind === 'option' && at?.shown.startsWith(at.name) ? at.name : undefined;
  return { kind, option, message: wording.message, advice: wording.advice ?? '', isCertain: severity === 'error' };
}

export class KnownFstab {
  readonly name: string;
  readonly model: BootModel;
  readonly boot: Boot;
  readonly #findings: readonly Located[];

  constructor(name: string, model: BootModel, findings: readonly Located[]) {
    this.name = name;
    this.model = model;
    this.boot = simulate(model, []);
    this.#findings = findings;
  }

  /** Whether the machine was surveyed, or the text is all that is known. */
  get isSurveyed(): boolean {
    return this.model.machine.survey !== undefined;
  }

  /** Undefined for a mount that a unit file describes. */
  lineOf(mount: Mount | undefined): number | undefined {
    return mount && !mount.native ? lineOf(mount) : undefined;
  }

  /** The line that systemd uses for a mount point or a swap device. A truncated name must match only one. */
  mountAt(path: string): Mount | undefined {
    const fitting = this.model.mounts.filter(
      ({ where, target, replaced }) => !replaced && (matchesFullName(path, where) || matchesFullName(path, target)),
    );
    return fitting.every(({ where }) => where === fitting[0]?.where) ? fitting[0] : undefined;
  }

  mountOnLine(line: number): Mount | undefined {
    return this.model.mounts.find((mount) => this.lineOf(mount) === line);
  }

  /** Whether the boot stops when it fails. */
  isRequired(mount: Mount): boolean {
    const unit = unitOf(this.model, mount);
    return unit !== undefined && this.model.vital.has(unit);
  }

  /** Whether `boot` says that it fails, for whatever reason. */
  isExpectedToFail(mount: Mount): boolean {
    const unit = unitOf(this.model, mount);
    if (!unit)
      return (
        mount.role === 'ignored' ||
        this.boot.failedRemounts.has(mount) ||
        (mount === this.model.root && !this.boot.rootWritable)
      );
    return this.boot.failures.has(unit) || this.model.skipped.has(unit);
  }

  /** The findings of `lint` on a line. */
  findingsOn(mount: Mount): Located[] {
    const { source } = mount.place;
    const line = lineOf(mount);
    return this.#findings.filter(({ place }) => place.source === source && source.lineAt(place.start).line === line);
  }

  /** The repair that `lint` gives for an ordering cycle through this line. */
  cycleFinding(mount: Mount): { mount: Mount; advice: string | undefined } | undefined {
    const finding = this.findingsOn(mount).find(({ rule }) => rule.id === 'ordering-cycle');
    return finding && { mount, advice: finding.wording.advice };
  }

  /** When systemd cannot queue a job, it drops other jobs too, including the remount of the root. */
  #blameFor(mount: Mount): { unit: Unit; failure: Failure } | undefined {
    const { model, boot } = this;
    const unit = unitOf(model, mount);
    const failure = unit && boot.failures.get(unit);
    if (failure && FAILURES[failure.kind]) return { unit, failure };
    const isLostRoot = mount === model.root && !boot.rootWritable && !mount.fault;
    const [step] = isLostRoot ? model.skipped.values() : [unit && model.skipped.get(unit)];
    return step && blameFor(step);
  }

  /** Why the model predicts that the mount itself fails, or may fail. */
  predictedCauses(mount: Mount): PredictedCause[] {
    // `fails-at-boot` repeats the model's verdict, which is read below.
    const isFault = ({ effect, severity, rule }: Located) =>
      effect !== 'mounts' && severity !== 'info' && rule.id !== 'fails-at-boot';
    const findings = new Set([
      ...(mount.fault?.finding ? [mount.fault.finding] : []),
      ...this.findingsOn(mount).filter(isFault),
    ]);
    const found = [...findings].map((finding) => causeOfFinding(finding, mount));
    const blamed = this.#blameFor(mount);
    const kind = blamed && FAILURES[blamed.failure.kind];
    if (blamed?.unit.mount && kind) {
      const { unit, failure } = blamed;
      const { reason, repair = '' } = describeFailure(failure, unit.mount as Mount, this.boot, unit);
      const message = unit.mount === mount ? reason : `systemd could not start ${unitName(unit)}, because ${reason}`;
      found.push({ kind, message, advice: repair, isCertain: failure.kind !== 'too-early' });
    }
    // A broken line is read as something else, so its other findings are only consequences.
    return found.toSorted((a, b) => Number(b.kind === 'syntax') - Number(a.kind === 'syntax'));
  }
}

/** The log says what happened; the model chooses among its causes, and gives the repair. */
export function joinCauses(
  logged: readonly Cause[],
  predictedCauses: readonly PredictedCause[],
  mayDecide: boolean,
): readonly Cause[] {
  const known = logged.filter(({ kind }) => kind !== 'unknown');
  const agree = (cause: Cause, fault: Cause) =>
    cause.kind === fault.kind && (!cause.option || !fault.option || cause.option === fault.option);
  // A certain cause keeps the message from the log, because the log describes the kernel that really ran.
  const messageFor = (cause: Cause, predicted: string) => {
    if (known.length > 1 || cause.kind === 'syntax' || (cause.kind === 'option' && !cause.option)) return predicted;
    return cause.kind === 'option' ? cause.message : `${cause.message} (${predicted})`;
  };
  const withRepair = (cause: Cause, { message, advice, option }: Cause): Cause => ({
    ...cause,
    option: cause.option ?? option,
    message: messageFor(cause, message),
    advice: advice || cause.advice,
  });
  const [first] = predictedCauses;
  const fallback = (fault: Cause): Cause => ({ ...fault, advice: fault.advice || 'correct the line' });
  // These make a mount fail in a way that looks like something else.
  const isRootCause =
    first?.kind === 'syntax' ||
    first?.kind === 'dependency' ||
    (first?.kind === 'option' && known[0]?.kind === 'version');
  if (isRootCause && first.isCertain && known[0]?.kind !== first.kind && known.length === 1)
    return [fallback(first), ...known];
  for (const fault of predictedCauses) {
    const cause = known.find((it) => agree(it, fault));
    if (!cause) continue;
    const others = fault.isCertain && mayDecide ? [] : known.filter((it) => it !== cause);
    return [withRepair(cause, fault), ...others];
  }
  if (!first || known.length === 1) return logged;
  if (known.length > 0) return first.isCertain ? [fallback(first), ...known] : logged;
  return first.isCertain && mayDecide ? [fallback(first)] : [fallback(first), ...logged];
}

/** Causes of one kind are one cause with several forms. */
export function mergeKinds(causes: readonly Cause[]): Cause[] {
  const merged = new Map<string, Cause>();
  for (const cause of causes) {
    const first = merged.get(cause.kind);
    const { cause: message, next: advice } = summarizeCauses(first ? [first, cause] : [cause]);
    merged.set(cause.kind, { ...(first ?? cause), message, advice });
  }
  return [...merged.values()];
}
