// Starts the parts that this report has.

if (byId("data")) new Player(JSON.parse(byId("data").textContent));
if (byId("exchange")) new Exchange(byId("exchange")).show(JSON.parse(byId("exchange-data").textContent));
