// Starts the parts that this report has.

import { byId } from "../shared/dom.js";
import { Exchange } from "../shared/exchange.js";
import { Player } from "./player.js";

/** @param {string} id */
const dataIn = (id) => JSON.parse(document.getElementById(id)?.textContent ?? "null");

const [run, exchange] = [dataIn("data"), dataIn("exchange-data")];
if (run) new Player(run);
if (exchange) new Exchange(byId("exchange")).show(exchange);
