/** What an empty ward shows: how to send the first samples to this very service. */

import { address } from "../net/api.js";
import { token } from "../net/token.js";
import { part, setText, show } from "./dom.js";

export function showExamples() {
  const command = [
    `curl ${address("channels/bed1-ppg/samples")}`,
    ...(token.present ? ['-H "Authorization: Bearer $BOUNDFREE_WRITE_TOKEN"'] : []),
    "-H 'Content-Type: application/json'",
    `-d '{"fs": 125, "signal": "ppg", "bed": "Bed 1", "start": 0,\n       "samples": [0.42, 0.47, 0.58, 0.71]}'`,
  ];
  show(part("#scope-hint"), token.present);
  setText(part("#post-example"), command.join(" \\\n  "));
  const service = new URL(".", document.baseURI);
  setText(part("#replay-example"), `boundfree replay recording.csv --url ${service}`);
  setText(part("#demo-example"), `boundfree demo --url ${service}`);
}
