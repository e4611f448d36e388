#include "jobs/merge_tasks.hpp"

#include "io/maps/layout.hpp"
#include "io/maps/map_pieces.hpp"
#include "jobs/merge_records.hpp"
#include "pipeline/visits/link_finder.hpp"
#include "wayscan/graph/detail/append_path.hpp"
#include "wayscan/pipeline/map_drawer.hpp"

namespace wayscan::detail::jobs {
namespace {

enum class TaskKind : char { survey, compare, tie, draw, sum };

// The files of the results.
constexpr const char* sites_name = "sites";
constexpr const char* descriptors_name = "descriptors";
constexpr const char* answer_name = "answer";

StampedMap stamped(const MapFolder& map) {
  return {absolute(map.folder()), last_write_time(map.folder() / manifest_name).time_since_epoch().count()};
}

template <class Task>
std::string task_text(TaskKind kind, const Task& task) {
  RecordWriter writer;
  writer.put(kind);
  writer.put(task);
  return std::move(writer.bytes);
}

/// Each vertex moves as the scan nearest to it has.
RoadLines moved_lines(RoadLines lines, std::span<const Pose3> before, std::span<const Pose3> after) {
  for (std::vector<Polyline>* kind : {&lines.boundaries, &lines.markings}) {
    for (Polyline& line : *kind) {
      for (Vector3& vertex : line.vertices) {
        const std::size_t scan = nearest_pose(before, vertex);
        vertex = after[scan] * (before[scan].inverse() * vertex);
      }
    }
  }
  return lines;
}

struct TaskWorker {
  const std::filesystem::path& result;
  const Threads& threads;
  const std::function<void()>& on_key;

  [[nodiscard]] Survey survey_of(const StampedMap& stored) const {
    const MapFolder map(stored.folder);
    return survey_map(map.read_path(), [&](const auto& take) {
      map.read_keys([&](const KeyScan& key) {
        on_key();
        take(key);
      });
    });
  }

  [[nodiscard]] MapWriter writer_with(MapWriterOptions options) const {
    options.threads = threads;
    return MapWriter(result.string() + ".staged", options);
  }

  void run(const SurveyTask& task) const {
    const Survey survey = survey_of(task.map);
    std::vector<PlaceDescriptor> descriptors;
    std::ranges::transform(survey.submaps, std::back_inserter(descriptors), &Submap::descriptor);
    write_record(result / sites_name, survey.sites);
    write_record(result / descriptors_name, descriptors);
  }

  void run(const CompareTask& task) const {
    const auto descriptors_of = [](const std::filesystem::path& survey) {
      return read_record<std::vector<PlaceDescriptor>>(survey / descriptors_name);
    };
    const std::vector<PlaceDescriptor> own = descriptors_of(task.survey);
    std::vector<double> likenesses(task.others.size());
    threads.for_blocks(likenesses.size(), 1, [&](std::size_t i, std::size_t) {
      likenesses[i] = likeness(own, descriptors_of(task.others[i]));
    });
    write_record(result / answer_name, likenesses);
  }

  void run(const TieTask& task) const {
    write_record(result / answer_name,
                 tie_maps(survey_of(task.first), survey_of(task.second), task.T_first_second, threads));
  }

  void run(const DrawTask& task) const {
    const MapFolder map(task.map.folder);
    const std::vector<Pose3> before = map.read_path().trajectory.poses;
    if (before.size() != task.poses.size()) throw FileError(map.folder(), "was replaced during the merge");
    MapWriter writer = writer_with(task.options);
    MapSink sink = MapSink::of(writer);
    sink.lines = nullptr;
    MapDrawer drawer({.raster = task.options.raster,
                      .cloud_resolution = task.options.cloud_resolution,
                      .threads = threads},
                     std::move(sink));
    map.read_keys([&](const KeyScan& key) {
      on_key();
      const Pose3 T_map_sensor = task.poses.at(key.scan) * before[key.scan].inverse() * key.T_map_sensor;
      drawer.add_key({task.scans_before + key.scan, T_map_sensor, key.cloud, key.voxel_size,
                      task.visits_before + key.visit});
    });
    drawer.finish();
    writer.add_lines(moved_lines(map.read_lines(), before, task.poses));
    leave_as_piece(writer, result);
  }

  void run(const SumTask& task) const {
    MapWriter writer = writer_with(task.options);
    sum_block(task.pieces, task.block, writer);
    leave_as_piece(writer, result);
  }

  void run(RecordReader task) const {
    switch (task.get<TaskKind>()) {
      case TaskKind::survey:
        return run(task.get<SurveyTask>());
      case TaskKind::compare:
        return run(task.get<CompareTask>());
      case TaskKind::tie:
        return run(task.get<TieTask>());
      case TaskKind::draw:
        return run(task.get<DrawTask>());
      case TaskKind::sum:
        return run(task.get<SumTask>());
    }
    malformed("it is no task of a merge");
  }
};

}  // namespace

void run_merge_task(const std::filesystem::path& task, const Threads& threads,
                    const std::function<void()>& on_key) {
  InputFile file(task);
  make_result(task, [&](const std::filesystem::path& result) {
    naming_file(task, [&] {
      TaskWorker{result, threads, on_key}.run(RecordReader(file.read(0, file.size())));
    });
  });
}

MergeTasks::MergeTasks(std::span<const MapFolder> maps, TaskFolder& folder)
    : maps_(maps), folder_(folder), surveys_(folder.run(surveying, maps.size(), [&](std::size_t i) {
        return task_text(TaskKind::survey, SurveyTask{stamped(maps[i])});
      })) {}

std::vector<Site> MergeTasks::sites(std::size_t map) const {
  return read_record<std::vector<Site>>(surveys_[map] / sites_name);
}

PairWork MergeTasks::pair_work() const {
  return {[this](std::span<const MapIndices> pairs) { return likenesses(pairs); },
          [this](std::span<const MapPair> pairs) { return ties(pairs); }};
}

/// Successive pairs that share their later map make one task.
std::vector<double> MergeTasks::likenesses(std::span<const MapIndices> pairs) const {
  std::vector<CompareTask> tasks;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    if (i == 0 || pairs[i].second != pairs[i - 1].second) tasks.push_back({surveys_[pairs[i].second], {}});
    tasks.back().others.push_back(surveys_[pairs[i].first]);
  }
  std::vector<double> all;
  for (const std::filesystem::path& result : folder_.run(
           "comparing", tasks.size(), [&](std::size_t i) { return task_text(TaskKind::compare, tasks[i]); }))
    std::ranges::copy(read_record<std::vector<double>>(result / answer_name), std::back_inserter(all));
  return all;
}

std::vector<Tie> MergeTasks::ties(std::span<const MapPair> pairs) const {
  const auto task = [&](std::size_t i) {
    const auto& [first, second, hint] = pairs[i];
    return task_text(TaskKind::tie, TieTask{stamped(maps_[first]), stamped(maps_[second]), hint});
  };
  std::vector<Tie> found;
  for (const std::filesystem::path& result : folder_.run("matching", pairs.size(), task))
    found.push_back(read_record<Tie>(result / answer_name));
  return found;
}

void MergeTasks::draw(const MapPath& path, const MapWriterOptions& options, MapWriter& writer) const {
  std::size_t scans = 0;
  const std::vector<std::filesystem::path> visits = folder_.run(drawing, maps_.size(), [&](std::size_t i) {
    const std::size_t before = std::exchange(scans, scans + maps_[i].info().scans);
    const std::span poses = std::span(path.trajectory.poses).subspan(before, scans - before);
    const std::size_t visit = std::ranges::upper_bound(path.later_visits, before) - path.later_visits.begin();
    return task_text(TaskKind::draw,
                     DrawTask{stamped(maps_[i]), options, {poses.begin(), poses.end()}, before, visit});
  });
  std::map<TileIndex, std::vector<std::filesystem::path>> holders;
  for (const std::filesystem::path& piece : visits) {
    for (const TileIndex block : blocks_of(piece)) holders[block].push_back(piece);
  }
  const std::vector blocks(holders.begin(), holders.end());
  const auto sum = [&](std::size_t i) {
    return task_text(TaskKind::sum, SumTask{blocks[i].second, options, blocks[i].first});
  };
  for (const std::filesystem::path& piece : folder_.run("tiling", blocks.size(), sum))
    adopt_block(piece, writer);
  adopt_keys_and_lines(visits, writer);
}

}  // namespace wayscan::detail::jobs
