interface LoaderContext {
  resourcePath: string;
  getOptions(): { mapOf(file: string): string | undefined };
  callback(problem: null, code: string, map?: object): void;
}

/**
 * Hands webpack the source map that goes with a module. It runs only when the build makes a map.
 */
export = function mapLoader(this: LoaderContext, code: string): void {
  const map = this.getOptions().mapOf(this.resourcePath);
  this.callback(
    null,
    code,
    map ? { ...JSON.parse(map), sources: [this.resourcePath], sourcesContent: [""] } : undefined,
  );
};
