// Opens the pages from disk in Chromium. READJUST and CHROMIUM name the two programs.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const scratch = mkdtempSync(join(tmpdir(), "readjust-pages-"));
const readjust = (...words) => execFileSync(process.env.READJUST, words, { cwd: scratch });
let browser;

function report(archive, name) {
  readjust("run", archive, "--out", name, "--quiet");
  readjust("report", name);
}

/** Runs `use` on a page, and fails on any console error or any request that leaves the disk. */
async function visit(file, hash, use, options = {}) {
  const page = await browser.newPage(options);
  const faults = [];
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => /^(file|data):/.test(request.url()) || faults.push(request.url()));
  await page.goto(pathToFileURL(join(scratch, file)).href + hash);
  await page.locator("h1").waitFor();
  await use(page);
  await page.close();
  assert.deepEqual(faults, []);
}

const listed = (page) => page.locator(".worklist tbody td:first-child a").allTextContents();

/** With real keys, in place of what the field holds. */
async function type(field, text) {
  await field.click();
  await field.press("ControlOrMeta+a");
  await field.pressSequentially(text);
}

function copyOfSample(name) {
  cpSync(fileURLToPath(new URL("../../data/sample", import.meta.url)), join(scratch, name), { recursive: true });
  return join(scratch, name);
}

/** Signs what is ticked, and puts the file into this archive under the name that the page gave it. */
async function save(page, by, archive) {
  await type(page.getByRole("textbox", { name: "By" }), by);
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: "Save decisions" }).click()]);
  await download.saveAs(join(archive, download.suggestedFilename()));
  return readFileSync(join(archive, download.suggestedFilename()), "utf8").trim().split("\n").slice(1);
}

before(async () => {
  report(fileURLToPath(new URL("../../data/sample", import.meta.url)), "sample");
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args: ["--disable-gpu"] });
});

after(async () => {
  await browser?.close();
  rmSync(scratch, { recursive: true });
});

test("the worklist is searched and filtered, and leads to a network", () =>
  visit("sample/report/index.html", "", async (page) => {
    assert.deepEqual((await listed(page)).slice(0, 2), ["resection-42", "traverse-51"]);
    await type(page.getByRole("searchbox"), "RESECTION");
    await page.getByRole("button", { name: "cleaned" }).click();
    assert.deepEqual(await listed(page), ["resection-17"]);
    await page.getByRole("link", { name: "resection-17" }).click();
    assert.match(await page.locator(".findings").textContent(), /book 17 p\. 4.*line 5.*216\.1717.*261\.1717: two digits transposed/);
    assert.deepEqual(await page.locator(".plan text.sign").allTextContents(), ["×"]);
    await page.goBack();
    await page.locator(".worklist").waitFor();
    assert.deepEqual(await listed(page), ["resection-17"]);
  }));

test("an instrument's sigma is drawn for each year of its books", async () => {
  readjust("simulate", "years", "--town", "300", "--unweighted");
  const settings = join(scratch, "years/archive/networks.csv");
  let count = 0;
  writeFileSync(settings, readFileSync(settings, "utf8").replaceAll(",1912,", () => `,${1912 + (count++ % 3)},`));
  report("years/archive", "years/out");
  await visit("years/out/report/index.html", "", async (page) => {
    const dots = await page.getByRole("img", { name: "of 1912: σ of each chainage" }).locator("title").allTextContents();
    assert.deepEqual(dots.map((dot) => dot.slice(0, 4)), ["1912", "1913", "1914"]);
    // The simulated tape has 30 mm.
    dots.forEach((dot) => assert.ok(Math.abs(parseFloat(dot.slice(6)) - 30) < 10, dot));
  });
});

test("every network of the sample opens", () =>
  visit("sample/report/index.html", "", async (page) => {
    const names = await listed(page);
    await page.getByRole("link", { name: names[0] }).click();
    for (const name of names) {
      await page.getByRole("heading", { level: 1, name }).waitFor();
      assert.ok((await page.locator(".station").count()) > 0);
      if (name !== names.at(-1)) await page.getByRole("link", { name: "Next" }).click();
    }
  }));

test("a district leads to its books, and a book to those that it depends on", () =>
  visit("sample/report/index.html", "", async (page) => {
    await page.locator(".districts").getByRole("link", { name: "old-town" }).click();
    assert.match(await page.locator(".findings").textContent(), /105.*It was moved/);
    await page.getByRole("link", { name: "1912-west-lots" }).click();
    await page.locator(".neighbours", { hasText: "It depends on" }).getByRole("link", { name: "1910-high-street" }).click();
    await page.getByRole("heading", { level: 1, name: "1910-high-street" }).waitFor();
    assert.match(await page.locator(".neighbours", { hasText: "Books that depend on it" }).textContent(), /1912-east-lots, 1912-west-lots/);
  }));

test("the map finds a mark, and leads to its book and line", () =>
  visit("sample/report/index.html", "#district=old-town", async (page) => {
    assert.match(await page.locator(".legend").textContent(), /within.*control/);
    await type(page.getByRole("searchbox", { name: "Find on the map" }), "13/2");
    await page.keyboard.press("Enter");
    assert.match(await page.locator(".about").textContent(), /Parcel 13\/2.*from the register: outside/);
    await type(page.getByRole("searchbox", { name: "Find on the map" }), "108");
    await page.getByRole("button", { name: "mark 108" }).click();
    // The search has put it in the middle, where a click finds it again.
    await page.locator(".about").evaluate((about) => about.replaceChildren());
    await page.locator(".map").click();
    await page.locator(".about").getByRole("link", { name: /1912-east-lots, line \d+/ }).click();
    assert.match(await page.locator(".sought").first().textContent(), /108/);
  }));

test("a map of 200,000 marks is drawn, in each of its colourings", async () => {
  mkdirSync(join(scratch, "wide"));
  const rows = Array.from({ length: 200000 }, (_, mark) => `b${mark >> 6},A,m${mark},${mark >> 9},${(mark & 511) + 1}`);
  writeFileSync(join(scratch, "wide/books.csv"), `network,station,target,vector_x,vector_y\n${rows.join("\n")}\n`);
  writeFileSync(join(scratch, "wide/points.csv"), "point,x,y\nA,0,0\n");
  writeFileSync(join(scratch, "wide/readjust.toml"), "district = 'wide'\n");
  report("wide", "wide-results");
  await visit("wide-results/report/index.html", "#district=wide", async (page) => {
    const hasInMiddle = (colour) => page.waitForFunction((wanted) => {
      const map = document.querySelector(".map");
      const pixels = map.getContext("2d").getImageData(map.width / 2, map.height / 2, 4, 4).data;
      return pixels.join().includes(wanted);
    }, colour);
    await hasInMiddle("224,154,27");
    await page.getByRole("combobox").selectOption("shift");
    await hasInMiddle("195,203,210");
    await type(page.getByRole("searchbox", { name: "Find on the map" }), "m199999");
    await page.keyboard.press("Enter");
    assert.match(await page.locator(".about").textContent(), /unchecked; x 390\.000, y 320\.000.*b3124, line 200001/);
  });
});

test("two people sign on one day, and the next night applies both", async () => {
  const archive = copyOfSample("ticked");
  await visit("sample/report/index.html", "#network=resection-17", async (page) => {
    await page.getByRole("checkbox", { name: "Change it to 261.1717" }).check();
    await type(page.getByRole("textbox", { name: "Reason" }), "seen on paper");
    assert.match((await save(page, 'records, "section"', archive)).join(), /^"records, ""section""",.*,correct,resection-17,.*seen on paper$/);
    assert.match(await page.locator(".saved").textContent(), /Move it into the archive.*run readjust again/);
    assert.ok(await page.getByRole("checkbox", { name: "(saved)" }).isDisabled());
    await page.getByRole("link", { name: "Overview" }).click();
    await page.getByRole("link", { name: "resection-19" }).first().click();
    await page.getByRole("checkbox", { name: "Accept the network as it is" }).check();
    const second = await save(page, "survey section", archive);
    assert.equal(second.length, 1);
    assert.match(second[0], /^survey section,.*,accept,resection-19,.*There is an error/);
  });
  report("ticked", "ticked-results");
  await visit("ticked-results/report/index.html", "", async (page) => {
    assert.match(await page.locator(".due").textContent(), /^8 need a look/);
    assert.equal(await page.locator("tr", { hasText: /^applied.* (section|"section")/ }).count(), 2);
  });
});

test("ticks outlast a reload, exclude each other, and can be saved in a narrow window", () =>
  visit("sample/report/index.html", "#network=resection-17", async (page) => {
    const [change, accept] = ["Change it to", "Accept the network"].map((name) => page.getByRole("checkbox", { name }));
    await accept.check();
    await change.focus();
    await page.keyboard.press("Space");
    await page.reload();
    assert.deepEqual([await change.isChecked(), await accept.isChecked()], [true, false]);
    const { x, y, width, height } = await page.getByRole("button", { name: "Save decisions" }).boundingBox();
    assert.ok(x >= 0 && x + width <= 375 && y + height <= 667);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= 375));
  }, { viewport: { width: 375, height: 667 } }));

test("what the paper book says is entered for any row, an unreadable one too", async () => {
  const archive = join(scratch, "paper");
  mkdirSync(archive);
  writeFileSync(join(archive, "points.csv"), "point,x,y\nA,0,0\n");
  writeFileSync(join(archive, "book.csv"), "station,target,vector_x,vector_y,ref\nA,p,3O.5,40,p. 7\nA,q,12.5,60,p. 8\n");
  report("paper", "paper-results");
  await visit("paper-results/report/index.html", "#network=book", async (page) => {
    assert.match(await page.locator(".station").textContent(), /book\.csv.*p\. 8/);
    for (const [name, value] of [["Enter the paper's value", "30.5"], ["12.5", "21.5"]]) {
      await page.getByRole("button", { name, exact: true }).click();
      await page.keyboard.type(value);
      await page.keyboard.press("Enter");
    }
    await save(page, "records section", archive);
  });
  readjust("run", "paper", "--out", "paper-results", "--strict");
  assert.match(readjust("show", "paper-results", "book").toString(), /p +adjusted +30\.500 +40\.000[^]*q +adjusted +21\.500/);
});

test("the worklist puts the largest error first, sorts, and finds districts and parcels", () =>
  visit("sample/report/index.html", "", async (page) => {
    const cells = await page.locator(".worklist tbody td:nth-child(5)").allTextContents();
    const metres = cells.filter(Boolean).map((cell) => parseFloat(cell) / (cell.endsWith("mm") ? 1000 : 1));
    assert.ok(metres.length > 5 && cells.includes("540 mm"));
    assert.deepEqual(metres, [...metres].sort((a, b) => b - a));
    await page.getByRole("button", { name: "Network", exact: true }).press("Enter");
    assert.deepEqual(await listed(page), (await listed(page)).sort());
    await type(page.getByRole("searchbox"), "old-t");
    await page.getByRole("link", { name: "District old-town" }).waitFor();
    await type(page.getByRole("searchbox"), "13/2");
    await page.getByRole("link", { name: "Parcel 13/2 in old-town" }).click();
    assert.match(await page.locator(".about").textContent(), /Parcel 13\/2/);
  }));

test("the map tells marks of one name apart, lets the keys go on, and keeps its view", () =>
  visit("sample/report/index.html", "#district=old-town", async (page) => {
    await type(page.getByRole("searchbox", { name: "Find on the map" }), "105");
    assert.deepEqual(await page.locator(".hits button").allTextContents(), ["mark 105 of 1912-west-lots", "mark 105 of 1978-high-street"]);
    await page.keyboard.press("Enter");
    await page.keyboard.press("Tab");
    assert.equal(await page.evaluate(() => document.activeElement.tagName), "SELECT");
    const { y, height } = await page.locator(".about").boundingBox();
    assert.ok(y + height <= 500);
    const drawn = () => page.evaluate(() => new Promise((resolve) => setTimeout(() => globalThis.requestAnimationFrame(() => resolve(document.querySelector(".map").toDataURL())), 200)));
    const view = await drawn();
    await page.locator(".about a").first().click();
    await page.locator(".sought").first().waitFor();
    await page.goBack();
    await page.locator(".map").waitFor();
    assert.ok((await drawn()) === view);
  }, { viewport: { width: 900, height: 500 } }));

test("a page prints whole, with its run, its tolerance and the planned steps", async () => {
  readjust("simulate", "printed", "--town", "400");
  writeFileSync(join(scratch, "printed/archive/readjust.toml"), "tolerance = '100mm'\n");
  readjust("run", "printed/archive", "--out", "printed/out");
  readjust("plan", "printed/archive", "--count", "3", "--out", "printed/plan.csv");
  readjust("report", "printed/out", "--plan", "printed/plan.csv");
  const { run } = JSON.parse(readFileSync(join(scratch, "printed/out/run.json"), "utf8"));
  await visit("printed/out/report/index.html", "#district=town-1", async (page) => {
    const facts = await page.locator(".facts").textContent();
    assert.match(facts, new RegExp(`Tolerance100 mm.*Run${run.slice(0, 8)}`));
    assert.match(await page.locator(".legend").textContent(), /planned step/);
    assert.equal(await page.locator(".plan .step").count(), 3);
    await page.pdf();
    assert.equal(await page.locator("section", { hasText: /^Coordinates/ }).locator("tbody tr").count(), Number(facts.match(/Points(\d+)/)[1]));
  });
});

test("a report that is open notices a later run", async () => {
  const archive = copyOfSample("rerun");
  report("rerun", "rerun-results");
  await visit("rerun-results/report/index.html", "", async (page) => {
    writeFileSync(join(archive, "more.csv"), "station,target,distance\nA,B,5\n");
    report("rerun", "rerun-results");
    await page.getByRole("link", { name: "resection-17" }).first().click();
    assert.match(await page.getByRole("alert").textContent(), /A later run has replaced this report/);
    await page.getByRole("button", { name: "Reload" }).click();
    await page.getByRole("heading", { level: 1, name: "resection-17" }).waitFor();
  });
});

test("both solutions and the danger circle are drawn", async () => {
  await visit("sample/report/index.html", "#network=arc-section-41", async (page) => assert.equal(await page.locator(".plan .twofold").count(), 2));
  await visit("sample/report/index.html", "#network=resection-42", async (page) => assert.equal(await page.locator(".plan .danger").count(), 1));
});

test("north is up where x counts south and y west", () =>
  visit("sample/report/index.html", "#network=tranquillini-1915", async (page) => {
    // P1 has the least x and a greater y than P3, so it lies north and west of it.
    const [p1, p3] = await Promise.all(["P1", "P3"].map((name) => page.locator(".plan .name", { hasText: name }).boundingBox()));
    assert.ok(p1.y < p3.y && p1.x < p3.x);
  }));

test("a small network prints on one sheet of A4", () =>
  visit("sample/report/index.html", "#network=resection-17", async (page) => {
    const pdf = await page.pdf({ preferCSSPageSize: true });
    assert.equal(pdf.toString("latin1").match(/\/Type \/Page\b/g).length, 1);
  }));

test("names from the archive stay text", async () => {
  const name = "</script><img src=x onerror=alert(1)> & #1";
  mkdirSync(join(scratch, "marked"));
  const known = [[name, 0, 900], ["B", 800, 0], ["C", -500, -500]];
  writeFileSync(join(scratch, "marked/points.csv"), `point,x,y\n${known.join("\n")}\n`);
  const rows = known.map(([point, x, y]) => [name, "<b>P</b>", point, Math.hypot(x, y).toFixed(3)]);
  writeFileSync(join(scratch, "marked/book.csv"), `network,station,target,distance\n${rows.join("\n")}\n`);
  report("marked", "names");
  await visit("names/report/index.html", "", async (page) => {
    await page.getByRole("link", { name }).click();
    await page.locator(".plan").waitFor();
    assert.ok((await page.locator(".plan .name").allTextContents()).includes(name));
    assert.equal(await page.locator("main img, main b").count(), 0);
  });
  writeFileSync(join(scratch, "marked/readjust.toml"), "district = 'town'\n");
  writeFileSync(join(scratch, "marked/parcels.csv"), "parcel,boundary\n<i>lot</i>,B C <b>P</b>\n");
  writeFileSync(join(scratch, "marked/rulings.csv"), "decision,network,by,reason\naccept,none,<img src=x>,<i>why</i>\n");
  report("marked", "joined");
  await visit("joined/report/index.html", "#district=town", async (page) => {
    for (const sought of ["<i>lot", "<img src"]) {
      await type(page.getByRole("searchbox", { name: "Find on the map" }), sought);
      await page.keyboard.press("Enter");
      assert.ok((await page.locator(".about").textContent()).includes(sought));
    }
    await page.getByRole("link", { name: "Overview" }).click();
    await page.getByText("<i>why</i>").waitFor();
    assert.equal(await page.locator("main img").count(), 0);
  });
  readjust("recover", "names", name, "<b>P</b>", "--out", "sheet.html");
  await visit("sheet.html", "", async (page) => {
    assert.equal(await page.locator("h1").textContent(), "Lost mark <b>P</b>");
    assert.equal(await page.locator("img, b").count(), 0);
  });
});

test("thousands of networks take few files, and the last one is found", async () => {
  readjust("simulate", "many", "--networks", "3000");
  report("many/archive", "many-results");
  assert.ok(readdirSync(join(scratch, "many-results/report")).filter((name) => name.startsWith("data-")).length < 9);
  await visit("many-results/report/index.html", "", async (page) => {
    await type(page.getByRole("searchbox"), "sim-003000");
    await page.getByRole("link", { name: "sim-003000" }).click();
    await page.locator(".plan").waitFor();
    assert.match(await page.title(), /sim-003000/);
  });
});

test("the links of a book are shown on the map and signed together", async () => {
  const archive = join(copyOfSample("unnamed"), "back-lane");
  readjust("run", archive, "--out", "proposed", "--set", "link=propose");
  readjust("report", "proposed");
  await visit("proposed/report/index.html", "#district=back-lane", async (page) => {
    const picture = () => page.locator("canvas").screenshot();
    const whole = await picture();
    await page.getByRole("button", { name: "Show on the map" }).click();
    assert.notDeepEqual(await picture(), whole);
    await page.getByRole("checkbox", { name: "Link these 6 points" }).check();
    assert.equal((await save(page, "checker", archive)).length, 6);
  });
  assert.match(readjust("run", archive, "--out", "proposed", "--set", "link=propose").toString(), /worklist is empty/);
});
