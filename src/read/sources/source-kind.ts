import type { EntrySource } from '../../engine/plugin-api/entry-source.js';
import { mergeFindings, reworded, type Located } from '../../engine/pipeline/merge-findings.js';
import type { Run, RunSettings } from '../../engine/pipeline/run.js';
import type { Pipeline } from '../../engine/pipeline/stages.js';
import type { Entry } from '../../base/syntax/entry.js';
import type { Scalar } from '../../base/syntax/scalar.js';
import { applyEdits } from '../../base/text/edits.js';
import { Source } from '../../base/text/source.js';
import { hasCutPassword } from './conceal.js';
import { Excerpt, FIELD_SEPARATOR, isOpenEnded, optionNameOf, readExcerpt } from './excerpt.js';
import type { Checked, EditedInput, Input, InputKind, Reading } from '../kind.js';
import { readMounts, type Mounts } from './read-mounts.js';
import { certainFindings, softenIfFiltered } from './unknowns.js';
import { writeBack } from './write-back.js';

const editableIn = (file: Source, mounts: Mounts) => (scalar: Scalar) =>
  scalar.placeOf().source === file && mounts.hasOneType(scalar);

/** Checks one mount, and leaves its findings in the run with places and fixes in the user's file. */
function checkMount(pipeline: Pipeline, excerpt: Excerpt, entry: Entry, mounts: Mounts): Checked {
  const { run } = pipeline;
  const { mount } = excerpt;
  const before = run.findings.length;
  const checked = pipeline.entry(entry);
  const common = certainFindings(run.findings.splice(before), excerpt, entry, run.vocabulary).map((finding) =>
    softenIfFiltered(finding, mount),
  );
  run.about(entry.place, () => mount.check?.(checked.entry, run));
  const particular = run.findings.splice(before);

  for (const finding of particular.length > 0
    ? mergeFindings([...particular, ...common], entry.place, false)
    : common) {
    const { rule, place: inExcerpt, fix } = finding;
    const usual = { ...finding.wording, advice: mount.advises?.[rule.id] ?? finding.wording.advice };
    const { [rule.id]: wording = usual } = mount.rewords ?? {};
    if (inExcerpt.source !== excerpt) run.findings.push(finding);
    if (inExcerpt.source !== excerpt || wording === null) continue;
    const place = excerpt.locate(inExcerpt);
    const canFix = fix && !mounts.text.cleaned.encodingFaults.some(({ kind }) => kind === 'utf-16');
    const edits = canFix ? writeBack(excerpt, applyEdits(excerpt.text, fix), editableIn(place.source, mounts)) : [];
    run.findings.push({
      ...reworded(finding, typeof wording === 'string' ? { message: wording } : wording),
      place,
      fix: edits?.length ? edits : undefined,
    });
  }
  return checked;
}

/** A value that several mounts share, through an alias or a master map, is one mistake. */
function withoutRepeats(findings: readonly Located[]): Located[] {
  const seen = new Set<string>();
  return findings.filter(
    ({ place, message }) => seen.size < seen.add(`${place.start} ${message}\n${place.source.name}`).size,
  );
}

/** A migration sees only the options that are known, and must not add one that a variable could already contain. */
function draftOf(whole: Excerpt, mounts: Mounts, { registry, showSecrets }: RunSettings): EditedInput {
  const { mount } = whole;
  const excerpt = new Excerpt(mount, showSecrets, ({ unknown }) => !unknown);
  const hidden = whole.options.filter(({ unknown }) => unknown);
  const known = new Set(excerpt.options.map(({ text }) => optionNameOf(text)));
  const isOpen = mount.incomplete || hidden.some(isOpenEnded);
  const mayClash = (text: string) => {
    const names = text
      .slice(text.lastIndexOf(FIELD_SEPARATOR) + 1)
      .split(',')
      .map(optionNameOf);
    return (
      (isOpen && names.length > Math.max(1, known.size)) ||
      hidden.some((item) => names.includes(optionNameOf(item.text)) && !known.has(optionNameOf(item.text)))
    );
  };
  return {
    place: mount.place,
    text: excerpt.text,
    read: (text) => readExcerpt(excerpt, registry, new Source('<entry>', text, { showSecrets })),
    takesCredentials:
      mount.mountedBy !== 'mount(2)' && !mount.secretsElsewhere && hidden.length === 0 && !hasCutPassword(mount),
    mayOverride: (options) => isOpen || hidden.some(({ text }) => options.includes(optionNameOf(text))),
    editsFor: (text) => (mayClash(text) ? undefined : writeBack(excerpt, text, editableIn(mounts.text.source, mounts))),
  };
}

function recordOf({ excerpt, entry }: Mounts['found'][number]) {
  const [source = null, target = null, type = null] = excerpt.fields.map(({ start, end }) =>
    start < end ? { shown: excerpt.shown(start, end) } : null,
  );
  const options = excerpt.options.length > 0 ? entry.optionsField : null;
  return { place: excerpt.mount.place, fields: { source, target, type, options } };
}

/** A kind of file that a plugin reads mounts from. */
export function sourceKind(kind: EntrySource): InputKind {
  // One input is checked for several targets, and is parsed for the first.
  const parsed = new WeakMap<Input, Mounts>();
  const open = (run: Run, input: Input): Mounts => {
    const mounts = parsed.get(input) ?? readMounts(kind, input, run.settings);
    parsed.set(input, mounts);
    run.startFile();
    for (const fault of mounts.faults) run.about(fault.at, () => run.report(fault));
    return mounts;
  };
  const readingOf = ({ text, found }: Mounts): Reading => ({
    ...text,
    isTable: kind.isTable,
    records: () => found.map(recordOf),
    entriesAsSaved(onEntry) {
      // The mount(2) call cannot be predicted for a mount that is partly unknown.
      for (const { excerpt, entry } of found)
        if (entry.source && !excerpt.mount.incomplete && !excerpt.options.some(({ unknown }) => unknown))
          onEntry(entry);
      return new Set();
    },
  });
  return {
    name: kind.name,
    portable: true,
    read(run, input, onDraft) {
      const mounts = open(run, input);
      mounts.concealRest();
      if (onDraft) for (const { excerpt } of mounts.found) onDraft(draftOf(excerpt, mounts, run.settings));
      return readingOf(mounts);
    },
    check(pipeline, input, onEntry) {
      const { findings } = pipeline.run;
      const before = findings.length;
      const mounts = open(pipeline.run, input);
      if (mounts.found.length + mounts.faults.length > 0) mounts.concealRest();
      for (const { excerpt, entry } of mounts.found) {
        const checked = checkMount(pipeline, excerpt, entry, mounts);
        onEntry?.(checked);
      }
      for (const finding of withoutRepeats(findings.splice(before))) findings.push(finding);
      return readingOf(mounts);
    },
  };
}
