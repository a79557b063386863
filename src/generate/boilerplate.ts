// TypeScript and Babel put the same few statements into most CommonJS modules. In a minified bundle
// each of them stands once, in a function that the modules call.
import { edit } from "../edit/script.js";
import type { Edit } from "../model/script.js";
import { outermostWordsIn } from "../parse/scan.js";
import type { Replacement } from "./splice.js";

/**
 * Each as oxc prints it. `$a` is any variable, and `<(` and `)>` are parentheses that terser drops.
 * The variables that it takes from its module are the capitals, and compilers set those only once.
 */
const EXPRESSIONS = [
  'Object.defineProperty($A,"__esModule",{value:!0})',
  // Babel's `export *`.
  'Object.keys($A).forEach(function($k){$k!=="default"&&$k!=="__esModule"&&($k in $B&&$B[$k]===$A[$k]||Object.defineProperty($B,$k,{enumerable:!0,get:function(){return $A[$k]}}))})',
  "$A&&$A.__createBinding||(Object.create?<(function($o,$m,$k,$n){$n===void 0&&($n=$k);var $d=Object.getOwnPropertyDescriptor($m,$k);(!$d||(`get`in $d?!$m.__esModule:$d.writable||$d.configurable))&&($d={enumerable:!0,get:function(){return $m[$k]}}),Object.defineProperty($o,$n,$d)})>:<(function($p,$q,$r,$s){$s===void 0&&($s=$r),$p[$s]=$q[$r]})>)",
  '$A&&$A.__setModuleDefault||(Object.create?<(function($o,$v){Object.defineProperty($o,"default",{enumerable:!0,value:$v})})>:function($p,$w){$p.default=$w})',
  '$A&&$A.__importStar||function($m){if($m&&$m.__esModule)return $m;var $r={};if($m!=null)for(var $k in $m)$k!=="default"&&Object.prototype.hasOwnProperty.call($m,$k)&&$B($r,$m,$k);return $C($r,$m),$r}',
];

interface Helper {
  name: string;
  declaration: string;
  /** Sticky. */
  patterns: RegExp[];
  argumentsFor(variables: Record<string, string>): string;
}

const PREFIX = "__ncc$";
const FIRST_WORDS = String.raw`Object\.defineProperty\(|Object\.keys\([\w$]+\)\.forEach|this&&this\.__`;
/** The helpers use the global. */
const MAY_DECLARE_OBJECT = /Object(?:[=,;})\]]|(?<=(?:function\*?|class|var) ?Object))/;

/** It must be a whole statement, or all of a variable's value. */
function patternOf(text: string): RegExp {
  const seen = new Set<string>();
  const source = text.replace(/\$(\w)|[^\w\s]/g, (match, name?: string) => {
    if (!name) return `\\${match}`;
    return seen.size === seen.add(name).size ? `\\k<${name}>` : `(?<${name}>[\\w$]+)`;
  });
  return new RegExp(`(?<=[{};,=])${source}(?=[,;}])`, "y");
}

function helperFor(text: string, n: number): Helper {
  const name = PREFIX + n;
  const parameters = [...new Set(text.match(/(?<=\$)[A-Z]/g))];
  const plain = text.replace(/<\(|\)>/g, "");
  const spellings = new Set([plain, text.replaceAll("<(", "(").replaceAll(")>", ")")]);
  return {
    name,
    declaration: `function ${name}(${parameters}){return ${plain.replaceAll("$", "")}}`,
    patterns: [...spellings].map(patternOf),
    argumentsFor: (variables) => parameters.map((each) => variables[each]).join(),
  };
}

/** An export that is passed on. Its getter is still called `get`. */
const GETTER: Helper = {
  name: `${PREFIX}g`,
  declaration: `function ${PREFIX}g(o,k,d){return d.enumerable=!0,Object.defineProperty(o,k,d)}`,
  patterns: [
    patternOf('Object.defineProperty($A,"$B",{enumerable:!0,get:function(){return $C.$D}})'),
  ],
  argumentsFor: ({ A, B, C, D }) => `${A},"${B}",{get:()=>${C}.${D}}`,
};

const HELPERS = [...EXPRESSIONS.map(helperFor), GETTER];

/** Only the module's top level changes, since a function may be sent elsewhere as text. */
export function withoutBoilerplate({ code, globals = [] }: Replacement): Replacement {
  const starts = outermostWordsIn(code, FIRST_WORDS);
  if (!starts.length || code.includes(PREFIX) || MAY_DECLARE_OBJECT.test(code))
    return { code, globals };
  const used = new Set<string>();
  const editAt = (start: number): Edit[] => {
    for (const { name, patterns, argumentsFor } of HELPERS) {
      for (const pattern of patterns) {
        pattern.lastIndex = start;
        const variables = pattern.exec(code)?.groups;
        // An arrow function has no `this` or `arguments` of its own.
        if (!variables || /^(?:this|arguments)$/.test(variables.C ?? "")) continue;
        used.add(name);
        return [{ start, end: pattern.lastIndex, text: `${name}(${argumentsFor(variables)})` }];
      }
    }
    return [];
  };
  const edits = starts.flatMap(editAt);
  return { code: edit({ code }, edits, false).code, globals: [...globals, ...used] };
}

/** The functions that some wrappers call. */
export function boilerplateFor(wrappers: Replacement[]): string {
  const used = new Set(wrappers.flatMap(({ globals }) => globals ?? []));
  return HELPERS.flatMap(({ name, declaration }) => (used.has(name) ? declaration : [])).join("");
}
