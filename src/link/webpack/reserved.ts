/**
 * What webpack renames in a shared scope though nothing clashes: old reserved words, and the
 * globals of CommonJS and of browsers. A function would take the new name, so we rename first.
 */
export const RESERVED_NAMES = `
  abstract async boolean byte char double final float goto int long native short synchronized
  throws transient volatile __dirname __filename define exports module require Array Date
  Infinity Math NaN Number Object Promise String Symbol constructor hasOwnProperty isFinite
  isNaN isPrototypeOf length name prototype toString undefined valueOf alert all anchor anchors
  area assign blur button checkbox clearInterval clearTimeout clientInformation close closed
  confirm crypto decodeURI decodeURIComponent defaultStatus document element elements embed
  embeds encodeURI encodeURIComponent escape event fileUpload focus form forms frame frameRate
  frames hidden history image images innerHeight innerWidth layer layers link location mimeTypes
  navigate navigator offscreenBuffering onblur onclick onerror onfocus onkeydown onkeypress
  onkeyup onload onmousedown onmouseover onmouseup onsubmit open opener option outerHeight
  outerWidth packages pageXOffset pageYOffset parent parseFloat parseInt password pkcs11 plugin
  prompt propertyIsEnum radio reset screenX screenY scroll secure select self setInterval
  setTimeout status submit taint text textarea top unescape untaint window`
  .trim()
  .split(/\s+/);

/** What webpack may call a variable of its own, such as `chunk12` for another chunk's exports. */
export const GENERATED_NAME = /\d$|namespaceObject|^__webpack/i;
