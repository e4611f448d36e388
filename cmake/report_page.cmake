# Joins the report's page, style and scripts into one string in a C++ source, whose path goes into `result`.
function(wayscan_report_page result)
  set(folder ${PROJECT_SOURCE_DIR}/src/io/views/page)
  file(READ ${folder}/report.html page)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/report.html)
  foreach(part report.css map.js plots.js cloud_points.js cloud_view.js cloud_panel.js report.js)
    file(READ ${folder}/${part} text)
    string(REPLACE "{{${part}}}" "${text}" page "${page}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/${part})
  endforeach()
  set(source ${CMAKE_CURRENT_BINARY_DIR}/report_page.cpp)
  file(CONFIGURE OUTPUT ${source} @ONLY CONTENT [[
#include <string_view>
namespace wayscan::detail {
extern const std::string_view report_page = R"page(@page@)page";
}
]])
  set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  set(${result} ${source} PARENT_SCOPE)
endfunction()
