// The passwords that are still in a file after those of its entries were moved out.
import { maskLoosely } from '../../base/syntax/secrets.js';
import type { Source } from '../../base/text/source.js';
import type { ChangeRecord } from './changes.js';
import type { NewFile } from './new-files.js';

/** A shorter password is found in ordinary words by chance. */
const SHORTEST_SEARCHED = 4;

/** Finds a comment that has the form of a password, and one that repeats a password that was moved. */
export function passwordsInComments(source: Source, moved: readonly NewFile[]): ChangeRecord[] {
  const passwords = moved
    .flatMap(({ content }) => content.reveal().split('\n'))
    .filter((line) => maskLoosely(line) !== line)
    .map((line) => line.slice(line.indexOf('=') + 1))
    .filter(({ length }) => length >= SHORTEST_SEARCHED);
  return [...source.text.matchAll(/(?<=^|[ \t])#.*/gm)].flatMap(({ 0: comment, index }) => {
    const repeatsOne = passwords.some((password) => comment.includes(password));
    // Masking is generous, and also hides the word that follows "secret" in a sentence.
    const assignsOne = /[=:%]/.test(comment) && source.hasSecret(index, index + comment.length);
    if (!repeatsOne && !assignsOne) return [];
    const reason = `a comment on this line ${repeatsOne ? 'still contains' : 'seems to contain'} a password, which was not moved; remove it from the comment`;
    const { line } = source.lineAt(index);
    return { action: 'noted', reason, file: source.name, line, subject: null, result: null, choices: [] };
  });
}
