// Writes the API's types beside the bundle: those of src/index.mts, and all that they refer to.
import fs from "node:fs";
import path from "node:path";
import ts from "typescript";

const root = path.join(import.meta.dirname, "..");
const { config } = ts.readConfigFile(path.join(root, "tsconfig.json"), ts.sys.readFile);
const entry = path.join(root, "src/index.mts");
const program = ts.createProgram([entry], {
  ...ts.convertCompilerOptionsFromJson(config.compilerOptions, root).options,
  outDir: path.join(root, "dist/bundle"),
  declaration: true,
  emitDeclarationOnly: true,
  removeComments: false,
  noCheck: true,
});

const wanted = new Set([entry]);
for (const source of wanted) {
  program.emit(program.getSourceFile(source), (file, text) => {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text);
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      if (fileName.startsWith("."))
        wanted.add(path.resolve(source, "..", fileName.replace(/js$/, "ts")));
    }
  });
}
