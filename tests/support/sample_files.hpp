// A small valid file for each parser, to be mutated by tests and fuzzers, and the calls that read it.
#pragma once

#include "io/bags/cloud_messages.hpp"
#include "support/bags.hpp"
#include "support/las_files.hpp"
#include "support/rigs.hpp"
#include "support/sample_logs.hpp"
#include "wayscan/io/content.hpp"
#include "wayscan/io/fusion_files.hpp"
#include "wayscan/io/graph_file.hpp"
#include "wayscan/io/kitti.hpp"
#include "wayscan/io/line_files.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {

struct SampleFile {
  std::string parser;  ///< also the file's extension
  std::string bytes;
};

inline void add_sample_clouds(const PointCloud& cloud, std::vector<SampleFile>& samples) {
  const TemporaryFolder folder;
  for (const std::string parser : {"pcd", "ply", "las", "bin", "xyz"}) {
    for (const bool ascii : {false, true}) {
      write_cloud(folder / ("a." + parser), cloud, {.ascii = ascii});
      samples.push_back({parser, contents(folder / ("a." + parser))});
    }
  }
  samples.push_back(
      {"pcd", "FIELDS x y z\nPOINTS 1\nDATA binary_compressed\n" + raw(13U, 12U, '\13', 1.0F, 2.0F, 3.0F)});
  samples.push_back(
      {"ply",
       "ply\nformat binary_big_endian 1.0\nelement vertex 1\nproperty list uchar char a\nproperty char x\n"
       "property char y\nproperty char z\nend_header\n\1abcd"});
  samples.push_back({"pcd", "FIELDS x y z\nVIEWPOINT 1 2 3 0.8 0 0 0.6\nPOINTS 1\nDATA ascii\n1 2 3\n"});
  const std::vector<LasPoint> points{{{8, 49, 3}}, {{9, 50, 4}, true}};
  samples.push_back({"las", las_file(1, points, {geo_keys({{1024, 2}, {2054, 9102}, {4099, 9002}})})});
  samples.push_back(
      {"las",
       las_file(
           6, points, {},
           {wkt_record(
               R"(COMPD_CS["a",PROJCS["b",UNIT["foot",0.3048]],VERTCRS["c",AXIS["h",up,LENGTHUNIT["m",1]]]])")})});
  samples.push_back({"xyz", utf16("Title\n\"X [mm]\";Y;Z;time\n1,5;2;3;0\n4;5;6;0,1\n")});
  samples.push_back({"xyz", "1\n1 2 3 4 5 6 7\n"});
}

inline const std::string sample_manifest =
    R"({"format": "wayscan map", "version": 1, "scans": 1, "cell_size": 0.2,
  "range": 50, "obstacle_height": 0.3, "clearance": 2.2,
  "cloud_resolution": 0, "has_intensity": true, "corner": [0, 0], "size": [1, 1], "tiles": [[[0, 0]], [], [], []], "georeference":
  {"latitude": 1, "longitude": 2, "altitude": 3, "translation": [0, 0, 0], "rotation": [0, 0, 0, 1]}})";

/// A tile's sample is the start of its content: it is filled up with empty cells and compressed, or no
/// mutation would get past the checksum.
inline void read_map_sample(const std::string& parser, std::string bytes) {
  TemporaryFolder folder;
  folder.write("map.json", parser == "tile" ? sample_manifest : bytes);
  const MapFolder map(folder.path());
  if (parser != "tile") return;
  bytes.resize(24 + 3 * tile_cells * tile_cells);
  std::string packed(ZSTD_compressBound(bytes.size()), 0);
  packed.resize(ZSTD_compress(packed.data(), packed.size(), bytes.data(), bytes.size(), 1));
  folder.write("tiles/0/0_0.zst", packed);
  (void)map.read_tile({0, 0});
}

inline void read_metadata_sample(const std::string& bytes) {
  TemporaryFolder folder;
  folder.write("a_0.mcap", mcap({imu_message(Wire::cdr, 5)}, "", "cdr"));
  list_topics(folder.write("metadata.yaml", bytes));
}

inline void read_laser_sample(const std::filesystem::path& path) {
  Scan scan;
  detail::naming_file(path, [&] {
    detail::read_cloud_message({"sensor_msgs/LaserScan", "cdr", 0, contents(path)}, scan, {});
  });
  detail::require_aligned_fields(scan.cloud);
}

inline std::vector<SampleFile> sample_files() {
  const Scan scan{5, {{{1, 2, 3}, {4, 5, 6}, {7, 8, 9}, {1, 0, 0}}, {1, 2, 3, 4}, {0, 0.02F, 0.04F, 0.06F}}};
  std::vector<SampleFile> samples{
      {"poses", "1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 5 0 1 0 0 0 0 1 0\n"},
      {"poses", "# t x y z\n1.5 1 2 3 0 0 0.6 0.8\n2 1 2 3 0 0 0 1\n"},
      {"poses", "#timestamp [ns],p_x [m],p_y,p_z,q_w,q_x,q_y,q_z\n1403715524907143168,1,2,3,1,0,0,0\n"},
      {"log", "utc,lat,lon,alt,sigma\n2023-11-14T23:13:20.5+01:00,49.25,8.5,110,2\n"},
      {"log", "time;speed [km/h];steering;heading\ns;;deg;deg\n1;2,5;3;4\n"},
      {"log", "sec nsec wx wy wz ax ay az\n1 2 3 4 5 6 7 8\n"},
      {"log", "49 8 1 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0 0\n"},
      {"log", "line,x,y,z\n0,1,2,3\n0,2,2,3\n1,0,0,0\n"},
      {"log", "from,to,x,y,z,qx,qy,qz,qw\n0,1,0,0,0,0,0,0.6,0.8\n"},
      {"log", "scan,status,cov_x_x,cov_y_y,cov_z_z,cov_rx_rx,cov_ry_ry,cov_rz_rz\n0,lost,1,1,1,1,1,1\n"},
      {"g2o", "VERTEX_SE2 0 0 0 0\nFIX 0\nEDGE_SE2 0 1 1 0 0 1 0 0 1 0 1\n"},
      {"g2o", "EDGE_SE3:QUAT 0 1 2 0 0 0 0 0.6 0.8 1 0 0 0 0 0 1 0 0 0 0 1 0 0 0 1 0 0 1 0 9\n"},
      {"g2o", "PARAMS_SE2OFFSET 0 1 2 3\nEDGE_SE2 0 1 1 0 0 1 0 0 1 0 1\n"},
      {"metadata",
       "rosbag2_bagfile_information:\n  relative_file_paths:\n    - old/a_0.mcap\n    - \"a_1.mcap.zstd\"\n"},
      {"laser", MessageWriter(Wire::cdr, 5)
                    .put(-1.0F, 1.0F, 2.0F, 0.01F, 0.1F, 0.5F, 30.0F, 2U, 3.0F, 4.0F, 2U, 7.0F, 8.0F)
                    .bytes()},
      {"manifest", sample_manifest},
      {"tile", "WSRT" + raw(0, 0, 0, 0.01F, 1.0F) + "\2\4\5"},
      {"kitti", "R: 1 0 0 0 1 0 0 0 1\nT: 1 2 3\n"},
      {"kitti", "P0: 1\nTr: 0 -1 0 0 0 0 -1 0 1 0 0 0\n"},
      {"kitti", "R_rect 1 0 0 0 1 0 0 0 1\nTr_velo_cam 0 -1 0 0 0 0 -1 0 1 0 0 0\n"},
      {"kitti", "2011-09-26 13:10:51.158\n2011-09-26 13:10:51.258\n"}};
  add_sample_clouds(scan.cloud, samples);
  for (const BagKind& kind : bag_kinds) {
    const Wire wire = kind.wire;
    samples.push_back({kind.extension.substr(1),
                       kind.bytes({point_cloud2(wire, scan, "/points", 2), nav_sat_fix(wire, 5, 0, {1, 2, 3}),
                                   imu_message(wire, 5), odometry_message(wire, 5, 1)})});
    samples.push_back(
        {kind.extension.substr(1), kind.bytes({livox_message(wire, scan), livox_message(wire, scan)})});
    if (!kind.compression.empty()) continue;
    BagMessages rig{tf_static({{"base", "a", car_at(1)}, {"base", "b", car_at(-1)}}, wire)};
    for (const char* frame : {"a", "b", "a", "b"})
      rig.push_back(CloudMessage{frame}(epoch + 0.05 * static_cast<double>(rig.size()), scan.cloud, wire));
    samples.push_back({kind.extension.substr(1), kind.bytes(rig)});
    BagMessages shuffled;
    for (const double time : {5.2, 5.1, 5.3, 1.0}) shuffled.push_back(point_cloud2(wire, {time, scan.cloud}));
    samples.push_back({kind.extension.substr(1), kind.bytes(shuffled)});
    samples.push_back({kind.extension.substr(1), compressed("zstd", kind.bytes(shuffled))});
  }
  for (const SampleLog& log : sample_gnss_logs()) samples.push_back({"log", log.text});
  return samples;
}

/// Tries every reader that fits, and returns how many succeed. It lets any failure but a FileError through.
inline int read_sample(const std::string& parser, const std::filesystem::path& path) {
  int successes = 0;
  const auto attempt = [&](const std::function<void()>& read) {
    try {
      read();
      ++successes;
    } catch (const FileError&) {
    }
  };
  const bool bag = parser == "bag" || parser == "mcap" || parser == "db3";
  if (parser == "kitti") {
    attempt([&] { read_kitti_calibration(path); });
    attempt([&] { read_kitti_imu_calibration(path); });
    attempt([&] { read_mounting(path); });
    attempt([&] { read_kitti_stamps(path); });
  } else if (parser == "g2o") {
    attempt([&] { read_g2o(path); });
  } else if (parser == "laser") {
    attempt([&] { read_laser_sample(path); });
  } else if (parser == "metadata") {
    attempt([&] { read_metadata_sample(contents(path)); });
  } else if (parser == "manifest" || parser == "tile") {
    attempt([&] { read_map_sample(parser, contents(path)); });
  } else if (parser != "poses" && parser != "log") {
    attempt([&] {
      Recording recording = open_recording(path, {.count = 8});
      for (std::size_t i = 0; i < recording.info().scans; ++i) {
        Scan scan;
        attempt([&] { recording.read(scan); });
        detail::require_aligned_fields(scan.cloud);
        summarize(scan.cloud);
      }
    });
  }
  if (bag || parser == "poses") attempt([&] { read_trajectory(path); });
  if (bag || parser == "log") {
    attempt([&] { read_gnss(path); });
    attempt([&] { read_imu(path); });
    attempt([&] { read_vehicle_log(path); });
  }
  if (parser == "log") {
    FusionInput one_pose{{{Pose3()}}};
    attempt([&] { read_polylines(path); });
    attempt([&] { read_loops(path); });
    attempt([&] { read_positions(path); });
    attempt([&] { read_step_quality(path, one_pose); });
  }
  if (parser == "poses" || parser == "log") attempt([&] { content_of(path); });
  return successes;
}

}  // namespace wayscan::test
