import { asSaved, type RunSettings, type Text } from '../../engine/pipeline/run.js';
import { utf16Order } from '../../base/syntax/cleaning.js';
import { isRegular, readLine, type Entry } from '../../base/syntax/entry.js';
import { forEachLine } from '../../base/syntax/fstab.js';
import { rawText } from '../../base/syntax/words.js';
import { bootLines } from './boot-lines.js';
import { readFstab } from './read-fstab.js';
import type { EditedInput, Input, InputKind, Reading } from '../kind.js';

function readingOf(text: Text, { bytes }: Input, settings: RunSettings): Reading {
  const { registry, showSecrets } = settings;
  return {
    source: text.source,
    cleaned: text.cleaned,
    repairs: text.repairs,
    isTable: true,
    bootLines: () => bootLines(text, settings),
    entriesAsSaved(onEntry) {
      // UTF-16 has a NUL next to every letter, so no line is read.
      if (utf16Order(bytes)) return new Set([1]);
      const source = asSaved(text, showSecrets);
      const skipped = new Set<number>();
      forEachLine(source.text, (line) => {
        const entry = readLine(source, line, isRegular(line), registry);
        if (entry) onEntry(entry);
        if (line.kind === 'malformed') skipped.add(source.lineAt(line.start).line);
      });
      return skipped;
    },
  };
}

const draftOf = ({ place }: Entry): EditedInput => ({
  place,
  text: rawText(place),
  takesCredentials: true,
  editsFor: (text) => [{ start: place.start, end: place.end, text }],
});

export const fstabKind: InputKind = {
  name: 'fstab',
  portable: false,
  read(run, input, onDraft) {
    const text = readFstab(run, input.name, input.bytes, (entry, sound) => sound && onDraft?.(draftOf(entry)));
    return readingOf(text, input, run.settings);
  },
  check(pipeline, input, onEntry) {
    const text = readFstab(pipeline.run, input.name, input.bytes, (entry, sound) => {
      const checked = sound && pipeline.entry(entry);
      if (checked) onEntry?.(checked);
    });
    return readingOf(text, input, pipeline.run.settings);
  },
};
