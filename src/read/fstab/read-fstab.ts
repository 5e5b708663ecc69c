// Reads an fstab line by line, and explains each line whose fields are not where they belong.
import type { Run, Text } from '../../engine/pipeline/run.js';
import { isRegular, readLine, type Entry } from '../../base/syntax/entry.js';
import { forEachLine, type Line } from '../../base/syntax/fstab.js';
import { fstabZones } from '../../base/syntax/fstab-zones.js';
import { placeIn } from '../../base/syntax/words.js';
import { explainShape, onlyLooksValid, isPlainBind } from './shapes/explain-shape.js';
import { findWrapped } from './shapes/wrapped-lines.js';

/** The maximum number of lines that one wrapped entry can span. */
const WINDOW = 6;

interface ReadLine {
  line: Line;
  entry: Entry | undefined;
  suspect: boolean;
}

/**
 * Reports what is wrong with an fstab's encoding and lines, and passes on each entry that libmount would read.
 * An entry is `sound` when its fields are the ones that were meant.
 */
export function readFstab(
  run: Run,
  name: string,
  bytes: Uint8Array,
  onEntry: (entry: Entry, sound: boolean) => void,
): Text {
  const { registry, host, target } = run.settings;
  const zones = fstabZones(registry, (path) => !path.isWellFormed() && typeof host.stat(path) === 'object');
  const text = run.readText(name, bytes, zones, true);
  const { source } = text;
  run.startFile();

  const window: ReadLine[] = [];
  const processFirst = () => {
    const [first, second] = window as [ReadLine, ...ReadLine[]];
    const { line, entry, suspect } = first;
    const place = () => placeIn(source, line.fields[0]?.start ?? line.start, line.end - line.trail.length);
    const wrapped = second?.suspect
      ? findWrapped(
          source,
          window.map((read) => read.line),
          registry,
        )
      : undefined;
    if (wrapped) {
      run.about(place(), () => run.report(wrapped.finding));
      for (const part of window.splice(0, wrapped.lineCount)) if (part.entry) onEntry(part.entry, false);
      return;
    }
    window.shift();
    const finding = suspect ? explainShape({ source, line, registry, target }) : undefined;
    if (finding) run.about(place(), () => run.report(finding));
    if (entry) onEntry(entry, !finding || finding.harmless === true);
  };

  let previous: Line | undefined;
  forEachLine(source.text, (line) => {
    const regular = isRegular(line);
    const entry = readLine(source, line, regular, registry);
    const suspect =
      (regular
        ? onlyLooksValid({ source, line, registry, target })
        : line.kind === 'entry' || line.kind === 'malformed') && !isPlainBind(line);
    const [head] = line.fields;
    // A password that ends one line may continue on the next.
    if (
      suspect &&
      head &&
      previous &&
      !/^\d$/.test(head.raw) &&
      source.hasSecret(previous.end - previous.trail.length - 1, previous.end)
    ) {
      source.conceal(head.start, head.end);
    }
    previous = line;
    window.push({ line, entry, suspect });
    // A line stays in the window only while a later broken line may be its continuation.
    const waiting = suspect ? WINDOW - 1 : 1;
    while (window.length > waiting) processFirst();
  });
  while (window.length > 0) processFirst();

  if (previous && previous.eol === '' && previous.kind !== 'blank') {
    const { length } = source.text;
    const message = 'the file does not end in a newline, so an entry appended to it will become part of this line';
    run.about(placeIn(source, length, length), () =>
      run.report({ rule: 'final-newline', message, fix: [{ start: length, end: length, text: '\n' }] }),
    );
  }
  return text;
}
