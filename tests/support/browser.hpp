// A report in headless Chromium.
#pragma once

#include "support/shell.hpp"

namespace wayscan::test {

/// The JSON within a page.
inline nlohmann::json data_of(const std::filesystem::path& page) {
  const std::string html = contents(page);
  const std::size_t start = html.find('>', html.find("<script id=\"data\"")) + 1;
  return nlohmann::json::parse(html.substr(start, html.find("</script>", start) - start));
}

/// Without Chromium this prints the line by which CTest knows a skipped test.
inline bool has_browser() {
  if (Shell().script("command -v chromium").status == 0) return true;
  std::cout << "SKIPPED: this test needs Chromium\n";
  return false;
}

/// Opens a page, uses it as a script in this folder does, and returns what that saw.
inline nlohmann::json use_in_browser(const std::filesystem::path& page,
                                     const std::string& script = "use_report.js") {
  Shell shell;
  std::string html = contents(page);
  html.insert(html.rfind("</body>"),
              "<script>" + contents(WAYSCAN_FIXTURES "/../support/" + script) + "</script>");
  shell.write("page.html", html);
  const Outcome shown = shell.script(
      "HOME=$PWD timeout 120 chromium --headless --no-sandbox --disable-gpu --disable-dev-shm-usage "
      "--no-proxy-server "
      "--disable-background-networking --host-resolver-rules='MAP * ~NOTFOUND' --window-size=1300,800 "
      "--virtual-time-budget=20000 --dump-dom file://$PWD/page.html");
  const std::size_t start = shown.out.rfind("<!--seen");
  if (start == std::string::npos) throw std::runtime_error("the page did not finish: " + shown.err);
  return nlohmann::json::parse(shown.out.substr(start + 8, shown.out.rfind("-->") - start - 8));
}

}  // namespace wayscan::test
