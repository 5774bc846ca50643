// Everything works without this. It tells the server the time zone, and keeps waiting pages current.
(() => {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (zone) {
    const secure = location.protocol === "https:" ? "; secure" : "";
    const cookie = `tz=${encodeURIComponent(zone)}`;
    const isTold = () => document.cookie.split("; ").includes(cookie);
    const wasTold = isTold();
    document.cookie = `${cookie}; path=/; max-age=31536000; samesite=lax${secure}`;
    // A shared link is a visitor's first page, so its dates were written before we knew their zone.
    const written = document.querySelector("meta[name=time-zone]")?.content;
    if (written && written !== zone && !wasTold && isTold()) return location.reload();
  }

  // A button with data-copy="id" copies that field. Without a clipboard it stays hidden.
  for (const button of navigator.clipboard ? document.querySelectorAll("[data-copy]") : []) {
    button.hidden = false;
    button.addEventListener("click", async () => {
      const field = document.getElementById(button.dataset.copy);
      field.select();
      await navigator.clipboard.writeText(field.value);
      button.textContent = button.dataset.done;
    });
  }

  // An element with data-refresh="seconds" is swapped for its newer self, and the change is announced.
  // The header X-Part lets a view answer with that element alone.
  const region = document.querySelector("[data-refresh]");
  if (!region) return;
  const withoutTokens = (element) => element.innerHTML.replace(/name="csrfmiddlewaretoken" value="\w+"/g, "");
  const spoken = (element) => element.querySelector("[data-announce]")?.textContent.replace(/\s+/g, " ").trim();
  let shown = withoutTokens(region);
  let unchanged = 0;

  function show(fresh) {
    const before = spoken(region);
    const focused = region.contains(document.activeElement) ? document.activeElement : null;
    region.replaceChildren(...fresh.childNodes);
    if (focused) {
      const links = [...region.querySelectorAll("a")];
      const same = links.find((link) => link.href === focused.href);
      (same || region.querySelector("a, button") || region).focus();
    }
    const announcer = document.getElementById("announcer");
    if (announcer && spoken(region) !== before) announcer.textContent = spoken(region);
  }

  async function look() {
    const began = performance.now();
    try {
      const response = document.hidden ? null : await fetch(location.href, { headers: { "X-Part": "refresh" } });
      if (response?.redirected) return location.reload();
      const page = response?.ok && new DOMParser().parseFromString(await response.text(), "text/html");
      const fresh = page && page.querySelector("[data-refresh]");
      if (fresh) {
        region.dataset.refresh = fresh.dataset.refresh;
        unchanged = withoutTokens(fresh) === shown ? unchanged + 1 : 0;
        shown = withoutTokens(fresh);
        if (!unchanged) show(fresh);
      }
    } catch {
      unchanged += 1; // Offline for now.
    }
    plan(performance.now() - began);
  }

  function plan(lastAnswerMs) {
    // A page on which nothing happens asks less and less often, down to a fifth.
    const usual = 1000 * Number(region.dataset.refresh) * Math.min(5, 1 + Math.floor(unchanged / 10));
    // A slow answer means a busy server, which a hall of waiting pages must not make busier.
    if (usual) setTimeout(look, Math.max(usual, Math.min(10000, 10 * lastAnswerMs)));
  }

  const [load] = performance.getEntriesByType("navigation");
  plan(load ? load.responseStart : 0);
})();
