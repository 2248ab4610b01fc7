// Starts "vracheck lsp" for Go and vspec files.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;
let restarting = Promise.resolve();

async function stop() {
  const old = client;
  client = undefined;
  // A server that never started, or has died, cannot be asked to stop.
  await old?.dispose().catch(() => {});
}

async function start(watcher, outputChannel) {
  if (!vscode.workspace.isTrusted) return;
  const settings = vscode.workspace.getConfiguration("vracheck");
  const command = settings.get("path");
  client = new LanguageClient("vracheck", "vracheck", { command, args: ["lsp", ...settings.get("flags")] }, {
    documentSelector: [{ language: "vspec" }, { language: "go", scheme: "file" }],
    synchronize: { fileEvents: watcher },
    outputChannel,
  });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Cannot run "${command} lsp". Install vracheck, or name it in the setting vracheck.path.`);
  }
}

exports.activate = (context) => {
  // For what changes outside the editor, as on a switch of branch, and for files that are neither Go nor vspec.
  const watcher = vscode.workspace.createFileSystemWatcher("**/{*.go,*.vspec,go.mod,go.work,.vracheck.toml,*baseline*.json}");
  const output = vscode.window.createOutputChannel("vracheck", { log: true });
  const restart = () => (restarting = restarting.then(stop).then(() => start(watcher, output)));
  context.subscriptions.push(
    watcher,
    output,
    vscode.commands.registerCommand("vracheck.restart", restart),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("vracheck") && restart()),
  );
  return restart();
};

exports.deactivate = stop;
