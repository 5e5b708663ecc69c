// Checks files as `lint` does, for the command, the library and the editor alike.
import type { Severity } from '../../engine/plugin-api/findings.js';
import { reworded, type Located } from '../../engine/pipeline/merge-findings.js';
import { Run, type RunSettings } from '../../engine/pipeline/run.js';
import { Pipeline } from '../../engine/pipeline/stages.js';
import type { Target } from '../../base/target/target.js';
import { checkInput, type CheckedFile } from '../check-input.js';
import type { Levels } from './diagnostics.js';
import { kindOf } from '../../read/guess-kind.js';
import type { Checked, Input } from '../../read/kind.js';
import { hiddenFindings } from './hidden-findings.js';
import { lineOfFinding, planRepairs, type Pass } from './repairs.js';

export interface LintSettings extends RunSettings {
  /**
   * The targets for a file that is meant for other machines. The first one's messages are preferred.
   * If omitted, such a file is checked like any other.
   */
  elsewhere?(): readonly RunSettings[];
  /** Repairs are made even where the boot gets worse, so that a rule can be tested alone. */
  fixIgnoresBoot?: boolean | undefined;
}

export interface FileReport {
  kind: string;
  text: CheckedFile;
  /** Before rule levels and suppression comments. */
  findings: Located[];
  /** Whether it was treated as meant for other machines. */
  portable: boolean;
}

const SEVERITY_ORDER: readonly Severity[] = ['info', 'warning', 'error'];

/** Findings at one place are the same mistake, whichever rule each target gives it. */
const mistakeOf = ({ place, rule }: Located) =>
  `${place.start} ${rule.role === 'safety' || rule.role === 'consequence' ? rule.id : ''} ${place.source.name}`;

/** The findings that every target has, each at its lowest severity. A fix stays only if all targets agree on it. */
function commonFindings([first = [], ...others]: readonly Located[][]): Located[] {
  const indexes = others.map((findings) => new Map(findings.map((finding) => [mistakeOf(finding), finding])));
  return first.flatMap((finding) => {
    const all = [finding, ...indexes.map((index) => index.get(mistakeOf(finding)))];
    if (!all.every((one) => one !== undefined)) return [];
    const mildest = all.reduce((a, b) =>
      SEVERITY_ORDER.indexOf(b.severity) < SEVERITY_ORDER.indexOf(a.severity) ? b : a,
    );
    const agreed = all.every(({ fix }) => JSON.stringify(fix) === JSON.stringify(mildest.fix));
    return agreed ? mildest : { ...mildest, fix: undefined };
  });
}

function describeTargets(pipelines: readonly Pipeline[], nameOf: (target: Target) => string): string {
  const targets = pipelines.map(({ run }) => run.target);
  if (targets.length === 1) return nameOf(targets[0] as Target);
  const names = targets
    .map(({ distribution }) => distribution ?? '')
    .toSorted((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  return `all current presets (${names.join(', ')})`;
}

/**
 * Whether the repairs of a file need a trial of their own. `repaired` is what the search for hidden findings ended with:
 * where nothing fails in that, the repairs do no harm. That search leaves out the repairs of the encoding.
 */
function mayHarmBoot({ text, findings }: Pass, repaired: Pass | undefined): boolean {
  if (!text.bootModel) return false;
  if (findings.some(({ fix }) => fix && text.repairs.has(fix))) return true;
  if (!repaired) return false;
  return (
    repaired.text.bootModel?.root?.readOnly ||
    repaired.findings.some(({ cost, mayStopBoot }) => mayStopBoot || (cost && cost !== 'nothing at boot'))
  );
}

function asAdvice(finding: Located): Located {
  const { message, advice } = finding.wording;
  const warning = '`--fix` does not make this repair, because a mount would then fail at boot';
  return { ...reworded(finding, { message, advice: advice ? `${advice}; ${warning}` : warning }), fix: undefined };
}

/** It remembers the files that entries name, so use a new one when they may have changed. */
export class Linter {
  readonly pipeline: Pipeline;
  readonly #settings: LintSettings;
  #hasOwn = false;
  #elsewhere: readonly Pipeline[] | undefined;

  constructor(settings: LintSettings) {
    this.#settings = settings;
    this.pipeline = new Pipeline(new Run(settings));
  }

  /** Also finds the mistakes that others hide. `onEntry` sees each entry once, as the first target has it. */
  check(input: Input, levels: Levels, onEntry?: (checked: Checked) => void): FileReport {
    const report = this.checkAsWritten(input, onEntry);
    const recheck = (bytes: Uint8Array) =>
      new Linter(this.#settings).checkAsWritten({ ...input, kind: report.kind, bytes });
    let repaired: Pass | undefined;
    const findings = report.findings.concat(hiddenFindings(report, (bytes) => (repaired = recheck(bytes)), levels));
    if (this.#settings.fixIgnoresBoot || !mayHarmBoot(report, repaired)) return { ...report, findings };
    const { unsafeLines, repairedLines } = planRepairs(report, recheck, levels);
    const asPlanned = (finding: Located) => {
      if (!finding.fix || finding.place.source !== report.text.source) return finding;
      const line = lineOfFinding(finding);
      if (unsafeLines.has(line)) return asAdvice(finding);
      // A hidden finding's repair may wait for one that is not made.
      return repairedLines.has(line) ? finding : { ...finding, fix: undefined };
    };
    return { ...report, findings: unsafeLines.size > 0 ? findings.map(asPlanned) : findings };
  }

  checkAsWritten(input: Input, onEntry?: (checked: Checked) => void): FileReport {
    const kind = kindOf(input, this.#settings.registry);
    if (kind.portable)
      this.#elsewhere ??= this.#settings.elsewhere?.().map((settings) => new Pipeline(new Run(settings)));
    const pipelines = (kind.portable && this.#elsewhere) || [this.pipeline];
    this.#hasOwn ||= !kind.portable;
    // A reader parses one input once, however many targets check it.
    const named = { ...input, kind: kind.name };
    const results = [];
    for (const [index, pipeline] of pipelines.entries()) {
      const { findings } = pipeline.run;
      // A file that was refused halfway leaves findings behind.
      findings.length = 0;
      const text = checkInput(pipeline, named, { onEntry: index === 0 ? onEntry : undefined });
      results.push({ text, findings: findings.splice(0) });
      if (results.at(-1)?.findings.length === 0) break;
    }
    const [{ text, findings }] = results as [(typeof results)[number]];
    return {
      kind: kind.name,
      text,
      findings: results.length === 1 ? findings : commonFindings(results.map((result) => result.findings)),
      portable: kind.portable,
    };
  }

  /** The targets that the files so far were checked against, as JSON gives it. */
  get target(): string {
    return this.#nameTargets(String);
  }

  /** The same for people, with the components that those files used. */
  describeTarget(): string {
    return this.#nameTargets((target) => target.describe());
  }

  #nameTargets(nameOf: (target: Target) => string): string {
    const theirs = this.#elsewhere && describeTargets(this.#elsewhere, nameOf);
    if (theirs !== undefined && !this.#hasOwn) return theirs;
    const own = nameOf(this.pipeline.run.target);
    return theirs === undefined || theirs === own ? own : `${own}, and other machines' files for ${theirs}`;
  }
}
