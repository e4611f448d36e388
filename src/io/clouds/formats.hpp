// The readers and writers of cloud files. Readers throw Malformed, or a FileError that names a line.
#pragma once

#include "io/input_file.hpp"
#include "wayscan/io/cloud_file.hpp"

namespace wayscan::detail {

CloudDescription read_pcd(InputFile& file, PointCloud& cloud, const Notify& notify);
CloudDescription read_ply(InputFile& file, PointCloud& cloud, const Notify& notify);
CloudDescription read_las(InputFile& file, PointCloud& cloud, const Notify& notify);
CloudDescription read_bin(InputFile& file, PointCloud& cloud, const Notify& notify);
CloudDescription read_text_cloud(InputFile& file, PointCloud& cloud, const Notify& notify);

void write_pcd(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options);
void write_ply(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options);
void write_las(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options);
void write_laz(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options);
void write_bin(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options);
void write_xyz(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options);
void write_csv(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options);

/// A file name's ending in lower case, where ".pcd.bin" counts as one.
std::string extension_of(const std::filesystem::path& path);

}  // namespace wayscan::detail
