import { Console } from 'node:console';
import {
  CodeActionKind,
  createConnection,
  MessageType,
  ShowMessageNotification,
  TextDocuments,
  TextDocumentSyncKind,
} from 'vscode-languageserver/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { complete } from '../completion.js';
import { explainAt } from '../hover.js';
import { printable } from '../../../base/text/display.js';
import { InputError } from '../../../base/text/errors.js';
import { FIX_ALL, toCodeActions, toCompletionItems, toDiagnostic, toHover } from './convert.js';
import { OpenFile, type FileServices } from './open-file.js';
import { Workspace, type WorkspaceOptions } from './workspace.js';

/** Serves one editor over standard input and output. The process ends when the editor says so, or goes away. */
export function startServer(options: WorkspaceOptions, version: string): void {
  // What a plugin or a JavaScript config prints must not get into the protocol.
  globalThis.console = new Console(process.stderr);
  const connection = createConnection(process.stdin, process.stdout);
  const documents = new TextDocuments(TextDocument);
  const workspace = new Workspace(options, (notice) => {
    const message = printable(`Mountwright: ${notice}`);
    void connection.sendNotification(ShowMessageNotification.type, { type: MessageType.Warning, message });
  });
  const services: FileServices = {
    draftOf: (document) => workspace.draftOf(document),
    publish(document, problems) {
      const diagnostics = problems.map((problem) => toDiagnostic(document, problem));
      void connection.sendDiagnostics({ uri: document.uri, version: document.version, diagnostics });
    },
    // Any other error's own message might quote the input, including passwords.
    complain: (error) =>
      connection.console.error(error instanceof InputError ? printable(error.message) : 'internal error'),
  };
  const files = new Map<string, OpenFile>();
  const recheckAll = () => files.forEach((file) => file.recheck());
  let hoversInMarkdown = false;

  connection.onInitialize(({ capabilities }) => {
    hoversInMarkdown = capabilities.textDocument?.hover?.contentFormat?.includes('markdown') ?? false;
    return {
      serverInfo: { name: 'mountwright', version },
      capabilities: {
        textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
        codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix, FIX_ALL] },
        completionProvider: { triggerCharacters: [',', '='] },
        hoverProvider: true,
      },
    };
  });
  documents.onDidOpen(({ document }) => {
    files.get(document.uri)?.close();
    files.set(document.uri, new OpenFile(document, services));
  });
  documents.onDidChangeContent(({ document }) => files.get(document.uri)?.recheck());
  // What was saved may be a config, or a credentials file that another open file names.
  documents.onDidSave(recheckAll);
  connection.onDidChangeWatchedFiles(recheckAll);
  documents.onDidClose(({ document: { uri } }) => {
    files.get(uri)?.close();
    files.delete(uri);
    void connection.sendDiagnostics({ uri, diagnostics: [] });
  });
  connection.onCodeAction(({ textDocument, range, context }) =>
    files.get(textDocument.uri)?.answer((document, analysis) => toCodeActions(document, analysis, range, context)),
  );
  connection.onCompletion(({ textDocument, position }) =>
    files.get(textDocument.uri)?.answer((document, analysis) => {
      const completions = complete(analysis, document.offsetAt(position));
      return completions && toCompletionItems(document, completions);
    }),
  );
  connection.onHover(({ textDocument, position }) =>
    files.get(textDocument.uri)?.answer((document, analysis) => {
      const explanation = explainAt(analysis, document.offsetAt(position));
      return explanation && toHover(document, explanation, hoversInMarkdown);
    }),
  );
  documents.listen(connection);
  connection.listen();
}
