/**
 * A tracing layer wraps a Lambda function's handler by defining that export anew. TypeScript makes the exports of an
 * `export *` getters that cannot be redefined. So the script gives a copy that can.
 */
export function openExports(module: NodeJS.Module): void {
  const { exports } = module;
  const members = exports?.__esModule ? Object.getOwnPropertyDescriptors(exports) : {};
  if (!Object.values(members).some(({ get, configurable }) => get && !configurable)) return;
  const open = (module.exports = Object.defineProperty({}, "__esModule", { value: true }));
  for (const name of Object.keys(exports)) {
    const set = (value: unknown) => Object.defineProperty(open, name, { value, writable: true });
    if (!Object.hasOwn(open, name))
      Object.defineProperty(open, name, {
        get: () => exports[name],
        set,
        enumerable: true,
        configurable: true,
      });
  }
}
