/** The heights of a heading and of a tile's lines are those that browser-map.ts counts with. */
export const STYLE = `
* { box-sizing: border-box }
body {
  display: flex;
  flex-direction: column;
  gap: 8px;
  height: 100vh;
  min-height: 480px;
  margin: 0;
  padding: 16px 20px 10px;
  font: 14px/1.4 system-ui, sans-serif;
  color: #1b1f24;
  background: #fff;
}
h1 { margin: 0; font-size: 19px }
h1, #status { overflow: hidden; white-space: nowrap; text-overflow: ellipsis; flex: none }
p { margin: 0; color: #57606a }
footer { font-size: 12px; color: #57606a }
kbd { padding: 0 4px; border: 1px solid #c9ced6; border-radius: 3px; font: inherit }
nav { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 10px }
nav > * { font: inherit; color: inherit }
nav button, nav input, nav select {
  height: 32px;
  padding: 0 10px;
  border: 1px solid #b6bcc6;
  border-radius: 6px;
  background: #fff;
}
nav button:enabled { cursor: pointer }
nav button:disabled { opacity: .4 }
#status { flex: 1 1 240px; font-weight: 600 }
#search, #list { width: min(400px, 32vw) }
main { display: flex; flex: 1; gap: 10px; min-height: 0 }

#map { position: relative; flex: 1; overflow: hidden; font-size: 11px; line-height: 15px }
.package, .tile { position: absolute; overflow: hidden; white-space: nowrap; cursor: pointer }
.package { border: 1px solid #fff; background: hsl(var(--hue) 45% 70%) }
.package > b, .tile > * { display: block; padding: 0 4px; overflow: hidden; text-overflow: ellipsis }
.package > b { line-height: 19px; font-weight: 600; color: #fff; background: hsl(var(--hue) 42% 32%) }
.package > div { position: relative }
.tile {
  padding-top: 1px;
  background-color: hsl(var(--hue) 55% 85%);
  box-shadow: inset -1px -1px hsl(var(--hue) 35% 68%);
}
.tile:hover { background-color: hsl(var(--hue) 80% 93%) }
.file { background-image: repeating-linear-gradient(45deg, #fff9 0 4px, transparent 4px 9px) }
.pointed { z-index: 1 }
.pointed::after { content: ""; position: absolute; inset: 0; border: 3px solid #0b1f44; pointer-events: none }
#map small { font-size: inherit; font-weight: 400; opacity: .8 }

#list { flex: none; overflow-y: auto; border: 1px solid #d8dce2; border-radius: 6px }
.row {
  display: grid;
  grid-template-columns: minmax(0, 1fr) auto;
  column-gap: 10px;
  width: 100%;
  padding: 5px 10px 5px 15px;
  border: 0;
  border-bottom: 1px solid #eceef1;
  box-shadow: inset 5px 0 hsl(var(--hue) 50% 55%);
  font: inherit;
  color: inherit;
  text-align: left;
  overflow-wrap: anywhere;
  background: none;
  content-visibility: auto;
  contain-intrinsic-size: auto 37px;
}
button.row { cursor: pointer }
.row:hover, .row:focus { background: #eef3fb }
.row:focus { outline: 2px solid #1f5fd0; outline-offset: -2px }
.row b { font-weight: 600 }
.row span { font-variant-numeric: tabular-nums }
.row small { grid-column: 1 / 3; font-size: 12px; color: #57606a }

@media (max-width: 760px) {
  body { height: auto }
  main { flex-direction: column }
  #map { flex: none; height: 60vh }
  #search, #list { width: 100% }
}
`;
