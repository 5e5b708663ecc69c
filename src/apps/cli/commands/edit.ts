import { shellCommand } from '../../../base/text/display.js';
import { describeError, InputError } from '../../../base/text/errors.js';
import { NothingWritten } from '../../../system/files/safe-write.js';
import { ENDING_SIGNALS } from '../../../system/files/signals-and-locks.js';
import { NOT_SAVED } from '../../edit/approve.js';
import { Editing } from '../../edit/editing.js';
import { checkWritable, openFile, reviewSettings, type ChangeFlags } from '../../edit/open-file.js';
import { chooseEditor } from '../../edit/run-editor.js';
import { otherCopies, removeResumed, resumedText, WorkingCopy } from '../../edit/working-copy.js';
import { complain } from '../output.js';
import { openProject } from '../project.js';
import { defaultFile } from './lint.js';

export interface EditFlags extends ChangeFlags {
  kind?: string;
  resume?: string;
}

/** The flags that decide how an edit is checked, so that a resumed edit is checked in the same way. */
function checkingFlags({ root, target, kind, config, probe, plugin = [], rule = [] }: EditFlags): string[] {
  const values = Object.entries({ root: [root], target: [target], kind: [kind], config: [config], plugin, rule });
  return [
    ...values.flatMap(([name, given]) =>
      given.flatMap((value) => (typeof value === 'string' ? [`--${name}`, value] : [])),
    ),
    ...(config === false ? ['--no-config'] : []),
    ...(probe === undefined ? [] : [probe ? '--probe' : '--no-probe']),
  ];
}

export async function edit(file: string | undefined, flags: EditFlags): Promise<number> {
  const project = await openProject(flags);
  const path = file ?? defaultFile(flags.root);
  checkWritable(path);
  const old = openFile(path, flags.kind, project);
  // Report a wrong target or root before the user has done any work.
  reviewSettings(old, flags, project);
  const editor = chooseEditor();
  const howToResume = (copy: string) =>
    `to continue with it, run: ${shellCommand(['mountwright', 'edit', path, ...checkingFlags(flags), '--resume', copy])}`;
  for (const { path: other, pid } of otherCopies(path))
    if (pid !== undefined) complain(`process ${pid} is editing ${path} too; only the first to finish can save`);
    else if (other !== flags.resume)
      complain(`an earlier edit of ${path} was killed. Its copy is ${other}; ${howToResume(other)}`);

  const copy = new WorkingCopy(
    path,
    old.bytes,
    flags.resume === undefined ? old.bytes : await resumedText(flags.resume, old),
  );
  const editing = new Editing(old, copy, flags, project);
  const keepCopy = () => {
    if (!editing.endedBy && !copy.hasUnsavedWork(old.bytes)) return copy.remove();
    complain(`your edited copy is ${copy.path}; ${howToResume(copy.path)}`);
    // After a signal the user may not see this message, so the next run repeats it.
    return editing.endedBy ? undefined : copy.keep();
  };
  for (const signal of ENDING_SIGNALS) process.on(signal, editing.onSignal);
  try {
    // Nothing can be printed after SIGKILL, so print the path of the copy now.
    complain(`editing ${path} in the copy ${copy.path}`);
    const reason = await editing.run(editor);
    if (reason === undefined) {
      copy.remove();
      if (flags.resume !== undefined) removeResumed(flags.resume);
      return 0;
    }
    complain(`${path} was not saved: ${reason}`);
    keepCopy();
    return NOT_SAVED;
  } catch (error) {
    complain(error instanceof InputError ? error.message : `${path} was not saved: ${describeError(error)}`);
    keepCopy();
    // Any other InputError comes after the file was replaced.
    return error instanceof InputError && !(error instanceof NothingWritten) ? 2 : NOT_SAVED;
  } finally {
    for (const signal of ENDING_SIGNALS) process.off(signal, editing.onSignal);
  }
}
